// SPI2 as a master, wired to the ADC. Transfers are instant here; BusyNanoseconds sums real times.
public class L4Spi : IDoubleWordPeripheral, IWordPeripheral, IBytePeripheral
{
    public L4Spi(L4Rcc rcc, STM32_GPIOPort port, FrontEnd adc, RuleChecker rules)
    {
        this.rcc = rcc;
        this.port = port;
        this.adc = adc;
        this.rules = rules;
    }

    public bool IsOn => (mode & Enable) != 0;
    public ulong BusyNanoseconds { get; private set; }

    public void Reset()
    {
        mode = 0;
        format = 0x700;
        received.Clear();
    }

    public uint ReadDoubleWord(long offset)
    {
        // Without FRXTH, a single byte does not count as input.
        var wanted = Bits <= 8 && (format & ByteThreshold) == 0 ? 2 : 1;
        var level = (uint)Math.Min(received.Count * (Bits <= 8 ? 1 : 2), 3); // FRLVL, in bytes
        return offset == 0 ? mode : offset != Status ? 0 : level << 9 | (received.Count >= wanted ? 1u : 0);
    }

    public void WriteDoubleWord(long offset, uint value)
    {
        rules.Require(rcc.Spi2HasClock && offset <= 4, "SPI2 needs its clock; DR takes 8 or 16 bits");
        if(offset == 0)
        {
            rules.Require(!IsOn || (value | Enable) == mode, "SPI2 must be off to change CR1");
            mode = value;
        }
        else if(rules.Require(!IsOn, "SPI2 must be off to change CR2"))
        {
            format = value;
        }
    }

    public byte ReadByte(long offset) => (byte)received.Dequeue();
    public ushort ReadWord(long offset) => (ushort)received.Dequeue();
    public void WriteByte(long offset, byte value) => Transfer(value, 8);
    public void WriteWord(long offset, ushort value) => Transfer(value, 16);

    private int Bits => (int)(format >> 8 & 15) + 1;

    private bool PinsAreSpi =>
        port.ReadDoubleWord(0x00) >> 26 == 0x2A && port.ReadDoubleWord(0x24) >> 20 == 0x555;

    private void Transfer(uint value, int width)
    {
        rules.Require((mode & ~Divider) == MasterInMode1, "SPI2 must be a master in mode 1");
        rules.Require(Bits <= 8 == (width == 8), "an access to DR must match the frame size");
        rules.Require((received.Count + 1) * width <= 32, "SPI2's FIFO holds 32 bits");
        rules.Require(PinsAreSpi, "PB13 to PB15 must have function 5");
        var hz = rcc.SystemClockHz >> (int)((mode & Divider) >> 3) + 1;
        received.Enqueue(adc.Shift(value, Bits, hz));
        BusyNanoseconds += (ulong)(Bits * 1e9 / hz);
    }

    private const long Status = 0x08;
    private const uint Enable = 1 << 6, Divider = 7 << 3, ByteThreshold = 1 << 12;
    private const uint MasterInMode1 = 1 | 1 << 2 | Enable | 1 << 8 | 1 << 9;

    private readonly L4Rcc rcc;
    private readonly STM32_GPIOPort port;
    private readonly FrontEnd adc;
    private readonly RuleChecker rules;
    private readonly Queue<uint> received = new Queue<uint>();
    private uint mode, format = 0x700;
}
