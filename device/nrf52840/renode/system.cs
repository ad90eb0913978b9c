// POWER and CLOCK, which share an address. Renode's own model has no reset reason.
public class NrfPowerAndClock : IDoubleWordPeripheral, IBusyClock
{
    public NrfPowerAndClock(CortexM cpu) => this.cpu = cpu;

    // A reset that nothing else has claimed was requested by software.
    public uint NextReason { get; set; } = Software;

    public double BusySeconds
    {
        get
        {
            var executed = cpu.ExecutedInstructions;
            busySeconds += executed < counted ? 1e-3 : (executed - counted) / 64e6; // 1 ms for a reset
            counted = executed;
            return busySeconds;
        }
    }

    public void Reset()
    {
        reasons |= hasRun ? NextReason : 0;
        NextReason = Software;
        started.Clear();
    }

    public uint ReadDoubleWord(long offset)
    {
        hasRun = true;
        return offset == Reasons ? reasons : started.Contains(offset) ? 1u : 0;
    }

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == Reasons)
        {
            reasons &= ~value;
        }
        else if(offset == StartFast || offset == StartSlow)
        {
            started.Add(offset == StartFast ? FastStarted : SlowStarted);
        }
        else
        {
            started.Remove(offset);
        }
    }

    public const uint Watchdog = 1 << 1, Software = 1 << 2;
    private const long StartFast = 0, StartSlow = 8, FastStarted = 0x100, SlowStarted = 0x104;
    private const long Reasons = 0x400;

    private readonly CortexM cpu;
    private readonly HashSet<long> started = new HashSet<long>();
    private bool hasRun;
    private uint reasons;
    private ulong counted;
    private double busySeconds;
}

// The watchdog, with its first reload register. It tells POWER why the chip was reset.
public class NrfWatchdog : IDoubleWordPeripheral
{
    public NrfWatchdog(IMachine machine, NrfPowerAndClock system)
    {
        timer = new LimitTimer(machine.ClockSource, 32768, this, "counter",
            workMode: WorkMode.OneShot, eventEnabled: true);
        timer.LimitReached += () =>
        {
            system.NextReason = NrfPowerAndClock.Watchdog;
            machine.RequestReset();
        };
    }

    public void Reset() => timer.Reset();

    public uint ReadDoubleWord(long offset) => 0;

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == 0x504 && !timer.Enabled)
        {
            reload = value;
        }
        else if(offset == 0 || (offset == 0x600 && value == 0x6E524635))
        {
            timer.Value = reload;
            timer.Enabled |= offset == 0;
        }
    }

    private readonly LimitTimer timer;
    private uint reload = uint.MaxValue;
}
