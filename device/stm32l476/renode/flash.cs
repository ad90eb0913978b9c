// The flash controller and bank 2: locked until unlocked, erased by the page, and written one
// 64-bit word at a time, once. Its content survives a reset.
public class L4Flash : IDoubleWordPeripheral, IWordPeripheral, IBytePeripheral
{
    public L4Flash(NVIC nvic, RuleChecker rules)
    {
        this.rules = rules;
        this.nvic = nvic;
        Array.Fill(bank, (byte)0xFF);
        Reset();
    }

    public uint WaitStates => access & 7;
    public uint ClockHz { get; set; }

    public void Reset()
    {
        access = 0x600;
        ClockHz = status = eccReport = lastKey = 0;
        control = Lock;
    }

    // Leaves a word as a power cut during its write does: reading it raises an NMI.
    public void Tear(long offset)
    {
        bank[offset] ^= 0x55;
        torn.Add(offset / 8);
    }

    public uint ReadDoubleWord(long offset) => offset switch
    {
        0x00 => access,
        0x10 => status,
        0x14 => control,
        0x18 => eccReport,
        _ => 0,
    };

    public void WriteDoubleWord(long offset, uint value)
    {
        switch(offset)
        {
            case 0x00:
                access = value;
                rules.Require(ClockHz <= (WaitStates + 1) * 16000000, "too few wait states");
                break;
            case 0x08:
                if(lastKey == 0x45670123 && value == 0xCDEF89AB)
                {
                    control &= ~Lock;
                }
                lastKey = value;
                break;
            case 0x10:
                status &= ~value;
                break;
            case 0x14:
                WriteControl(value);
                break;
            case 0x18:
                eccReport &= ~(value & DoubleError);
                break;
        }
    }

    // Only the bank has 8- and 16-bit accesses, but Renode requires them of the registers too.
    public ushort ReadWord(long offset) => 0;
    public byte ReadByte(long offset) => 0;
    public void WriteWord(long offset, ushort value) { }
    public void WriteByte(long offset, byte value) { }

    [ConnectionRegion("dataBank")]
    public uint ReadBankDoubleWord(long offset) => BitConverter.ToUInt32(bank, CheckEcc(offset));

    [ConnectionRegion("dataBank")]
    public ushort ReadBankWord(long offset) => BitConverter.ToUInt16(bank, CheckEcc(offset));

    [ConnectionRegion("dataBank")]
    public byte ReadBankByte(long offset) => bank[CheckEcc(offset)];

    [ConnectionRegion("dataBank")]
    public void WriteBankWord(long offset, ushort value) => status |= SizeError;

    [ConnectionRegion("dataBank")]
    public void WriteBankByte(long offset, byte value) => status |= SizeError;

    [ConnectionRegion("dataBank")]
    public void WriteBankDoubleWord(long offset, uint value)
    {
        if((control & Program) == 0 || status != 0)
        {
            status |= SequenceError;
        }
        else if(offset % 8 == 0)
        {
            lowOffset = offset;
            lowHalf = value;
        }
        else if(offset != lowOffset + 4)
        {
            status |= AlignmentError;
        }
        else if(BitConverter.ToUInt64(bank, (int)lowOffset) != ulong.MaxValue)
        {
            status |= ProgramError;
        }
        else
        {
            BitConverter.GetBytes((ulong)value << 32 | lowHalf).CopyTo(bank, lowOffset);
        }
    }

    private void WriteControl(uint value)
    {
        if((control & Lock) != 0)
        {
            return;
        }
        control = value & ~Start;
        const uint eraseInBank2 = Start | PageErase | Bank2;
        if((value & eraseInBank2) == eraseInBank2)
        {
            var page = (int)(value >> 3 & 0xFF);
            Array.Fill(bank, (byte)0xFF, page * PageSize, PageSize);
            torn.RemoveWhere(word => word * 8 / PageSize == page);
        }
        else if((value & Start) != 0)
        {
            status |= SequenceError; // the firmware must not erase bank 1
        }
    }

    private int CheckEcc(long offset)
    {
        if(torn.Contains(offset / 8) && (eccReport & DoubleError) == 0)
        {
            eccReport = DoubleError | ErrorInBank2 | (uint)offset;
            nvic.SetPendingIRQ(NonMaskableInterrupt);
        }
        return (int)offset;
    }

    private const int PageSize = 2048, NonMaskableInterrupt = 2;
    private const uint Program = 1, PageErase = 1 << 1, Bank2 = 1 << 11, Start = 1 << 16;
    private const uint Lock = 1u << 31, DoubleError = 1u << 31, ErrorInBank2 = 1 << 19;
    private const uint ProgramError = 1 << 3, AlignmentError = 1 << 5, SizeError = 1 << 6;
    private const uint SequenceError = 1 << 7;

    private readonly NVIC nvic;
    private readonly RuleChecker rules;
    private readonly byte[] bank = new byte[256 * PageSize];
    private readonly HashSet<long> torn = new HashSet<long>();
    private uint access, status, control, eccReport, lastKey, lowHalf;
    private long lowOffset;
}
