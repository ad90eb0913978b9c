// LPTIM1 as a free-running 16-bit counter on the 32 kHz oscillator, which interrupts at CMP.
public class L4Lptim : IDoubleWordPeripheral
{
    public L4Lptim(IMachine machine, L4Rcc rcc, RuleChecker rules)
    {
        this.rcc = rcc;
        this.rules = rules;
        timer = new ComparingTimer(machine.ClockSource, 32000, this, "counter", limit: 0x10000,
            workMode: WorkMode.Periodic, eventEnabled: true, compare: 0x10000);
        timer.CompareReached += () =>
        {
            Matches++;
            SetFlags(flags | Matched);
        };
    }

    public GPIO IRQ { get; } = new GPIO();
    public ulong Matches { get; private set; }

    public void Reset()
    {
        timer.Reset();
        enabled = false;
        interrupts = 0;
        SetFlags(0);
    }

    public uint ReadDoubleWord(long offset) => offset switch
    {
        0x00 => flags,
        0x1C => (uint)timer.Value & 0xFFFF,
        _ => 0,
    };

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == 0x04)
        {
            SetFlags(flags & ~value);
        }
        else if(!rules.Require(rcc.Lptim1RunsFromLsi, "LPTIM1 needs its clock, from LSI"))
        {
            return;
        }
        else if(offset == 0x08 && rules.Require(!enabled, "LPTIM1 must be off to set IER"))
        {
            interrupts = value;
        }
        else if(offset == 0x18 && rules.Require(enabled, "LPTIM1 must be on to set ARR"))
        {
            rules.Require(value == 0xFFFF, "LPTIM1 is modelled only with the largest ARR");
            SetFlags(flags | ReloadOk);
        }
        else if(offset == 0x14 && rules.Require(enabled, "LPTIM1 must be on to set CMP"))
        {
            rules.Require(value < 0xFFFF, "LPTIM1's CMP must be below ARR");
            timer.Compare = value == 0 ? 0x10000 : value;
        }
        else if(offset == 0x10)
        {
            timer.Enabled = enabled && value == (Enable | Continuous);
            enabled = (value & Enable) != 0;
        }
    }

    private void SetFlags(uint value)
    {
        flags = value;
        IRQ.Set((flags & interrupts) != 0);
    }

    private const uint Enable = 1, Continuous = 1 << 2, Matched = 1, ReloadOk = 1 << 4;

    private readonly L4Rcc rcc;
    private readonly RuleChecker rules;
    private readonly ComparingTimer timer;
    private bool enabled;
    private uint flags, interrupts;
}
