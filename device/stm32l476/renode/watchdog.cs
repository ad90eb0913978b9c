// The independent watchdog. Renode's own does not tell the RCC why the chip was reset.
public class L4Watchdog : IDoubleWordPeripheral
{
    public L4Watchdog(IMachine machine, L4Rcc rcc)
    {
        timer = new LimitTimer(machine.ClockSource, 32000, this, "counter",
            workMode: WorkMode.OneShot, eventEnabled: true);
        timer.LimitReached += () =>
        {
            rcc.NextResetFlags = L4Rcc.WatchdogReset;
            machine.RequestReset();
        };
        Reset();
    }

    public void Reset()
    {
        timer.Reset();
        unlocked = false;
        prescaler = 0;
        reload = 0xFFF;
    }

    public uint ReadDoubleWord(long offset) => 0;

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == 0x0)
        {
            unlocked = value == 0x5555;
            if(value == 0xAAAA || value == 0xCCCC)
            {
                timer.Value = (reload + 1) << (int)(prescaler + 2);
                timer.Enabled |= value == 0xCCCC;
            }
        }
        else if(unlocked && offset == 0x4)
        {
            prescaler = value & 7;
        }
        else if(unlocked && offset == 0x8)
        {
            reload = value & 0xFFF;
        }
    }

    private readonly LimitTimer timer;
    private bool unlocked;
    private uint prescaler, reload;
}
