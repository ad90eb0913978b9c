// Counts a pin's pulses, and the emulated time for which it was high.
public class PulseCounter : IGPIOReceiver
{
    public PulseCounter(IMachine machine) => this.machine = machine;

    public ulong Pulses { get; private set; }
    public double HighSeconds => ended + (state ? Seconds - roseAt : 0);

    public void Reset() => OnGPIO(0, false);

    public void OnGPIO(int number, bool high)
    {
        ended = HighSeconds;
        roseAt = Seconds;
        Pulses += high && !state ? 1u : 0;
        state = high;
    }

    private double Seconds => machine.ElapsedVirtualTime.TimeElapsed.TotalSeconds;

    private readonly IMachine machine;
    private bool state;
    private double roseAt, ended;
}
