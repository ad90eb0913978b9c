// The flash controller, which Renode lacks, and the flash above the code. Its content survives a
// reset. It is never busy, so the processor's halts are not modelled.
public class NrfFlash : IDoubleWordPeripheral, IWordPeripheral, IBytePeripheral
{
    public NrfFlash(RuleChecker rules)
    {
        this.rules = rules;
        Array.Fill(data, (byte)0xFF);
    }

    public void Reset() => (mode, sliceMs, erasingMs) = (0, 10, 0);

    public uint ReadDoubleWord(long offset) => offset == Ready ? 1u : 0;

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == Mode)
        {
            rules.Require(erasingMs == 0, "a page must be erased for 85 ms before it is used");
            mode = value;
        }
        else if(offset == SliceLength)
        {
            sliceMs = value;
        }
        else if(offset == ErasePartly)
        {
            EraseSlice(value - Base);
        }
    }

    // Only the flash has 8- and 16-bit accesses, but Renode requires them of the registers too.
    public ushort ReadWord(long offset) => 0;
    public byte ReadByte(long offset) => 0;
    public void WriteWord(long offset, ushort value) { }
    public void WriteByte(long offset, byte value) { }

    [ConnectionRegion("data")]
    public uint ReadDataDoubleWord(long offset) => BitConverter.ToUInt32(data, (int)offset);

    [ConnectionRegion("data")]
    public ushort ReadDataWord(long offset) => BitConverter.ToUInt16(data, (int)offset);

    [ConnectionRegion("data")]
    public byte ReadDataByte(long offset) => data[offset];

    [ConnectionRegion("data")]
    public void WriteDataWord(long offset, ushort value) => rules.Require(false, WholeWords);

    [ConnectionRegion("data")]
    public void WriteDataByte(long offset, byte value) => rules.Require(false, WholeWords);

    [ConnectionRegion("data")]
    public void WriteDataDoubleWord(long offset, uint value)
    {
        var old = ReadDataDoubleWord(offset);
        rules.Require(old == uint.MaxValue, "a word is written once between erases");
        if(rules.Require(mode == Writing && offset % 4 == 0, WholeWords))
        {
            BitConverter.GetBytes(old & value).CopyTo(data, offset);
        }
    }

    // A slice more than the erase needs does no harm, and is not the start of another.
    private void EraseSlice(uint page)
    {
        rules.Require(sliceMs < 4, "a halt of 4 ms would lose a frame of the ADC");
        if(!rules.Require(mode == Erasing && page % PageSize == 0 && page < data.Length,
            "an erase needs its mode, and a page above the code"))
        {
            return;
        }
        var isBlank = Array.TrueForAll(data[(int)page..(int)(page + PageSize)], b => b == 0xFF);
        erasingMs = isBlank ? 0 : erasingMs + sliceMs;
        if(erasingMs >= 85)
        {
            Array.Fill(data, (byte)0xFF, (int)page, PageSize);
            erasingMs = 0;
        }
    }

    private const long Ready = 0x400, Mode = 0x504, ErasePartly = 0x518, SliceLength = 0x51C;
    private const uint Base = 0x70000, Writing = 1, Erasing = 2;
    private const int PageSize = 4096;
    private const string WholeWords = "flash takes aligned 32-bit words, in write mode";

    private readonly RuleChecker rules;
    private readonly byte[] data = new byte[0x90000];
    private uint mode, sliceMs, erasingMs;
}
