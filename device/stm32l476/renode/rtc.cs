// The RTC's calendar, in the emulation's time. It is write-protected, and outlasts a reset.
public class L4Rtc : IDoubleWordPeripheral
{
    public L4Rtc(IMachine machine, L4Rcc rcc, RuleChecker rules)
    {
        this.machine = machine;
        this.rcc = rcc;
        this.rules = rules;
    }

    public void Reset() { }

    public uint ReadDoubleWord(long offset)
    {
        rules.Require(offset > Date || (control & BypassShadow) != 0, "the RTC's shadow may be stale");
        var now = began.AddSeconds(running ? Seconds - beganAt : 0);
        return offset switch
        {
            Time => Bcd(now.Hour, now.Minute, now.Second),
            Date => Bcd(now.Year - 2000, now.Month, now.Day) | 1 << 13,
            Control => control,
            Status => initialising ? Initialise | (rcc.RtcRunsFromLse ? Initialising : 0) : 0,
            _ => 0,
        };
    }

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == Protection)
        {
            unlocked = lastKey == 0xCA && value == 0x53;
            lastKey = value;
        }
        else if(!rules.Require(unlocked && rcc.BackupIsWritable, "the RTC is write-protected"))
        {
            return;
        }
        else if(offset == Control)
        {
            control = value;
        }
        else if(offset == Status)
        {
            initialising = (value & Initialise) != 0;
            running = !initialising;
            beganAt = Seconds;
        }
        else if(rules.Require(initialising, "the RTC must be initialising to be set"))
        {
            int Pair(int index, uint mask) => int.Parse((value >> 8 * index & mask).ToString("X"));
            began = offset == Time
                ? began.Date + new TimeSpan(Pair(2, 0x3F), Pair(1, 0x7F), Pair(0, 0x7F))
                : new DateTime(2000 + Pair(2, 0xFF), Pair(1, 0x1F), Pair(0, 0x3F)) + began.TimeOfDay;
        }
    }

    private static uint Bcd(int a, int b, int c) => Convert.ToUInt32($"{a:D2}{b:D2}{c:D2}", 16);

    private double Seconds => machine.ElapsedVirtualTime.TimeElapsed.TotalSeconds;

    private const long Time = 0x00, Date = 0x04, Control = 0x08, Status = 0x0C, Protection = 0x24;
    private const uint BypassShadow = 1 << 5, Initialising = 1 << 6, Initialise = 1 << 7;

    private readonly IMachine machine;
    private readonly L4Rcc rcc;
    private readonly RuleChecker rules;
    private DateTime began = new DateTime(2000, 1, 1);
    private double beganAt;
    private bool unlocked, initialising, running;
    private uint control, lastKey;
}
