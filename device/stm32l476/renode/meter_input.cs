// A meter's digital input: the state of a pin, and the processor's busy time while it was high.
public class MeterInput : IGPIOReceiver
{
    public MeterInput(L4Rcc rcc) => this.rcc = rcc;

    public bool State { get; private set; }
    public double HighSeconds { get; private set; }

    public void Reset() => State = false;

    public void OnGPIO(int number, bool high)
    {
        var now = rcc.BusySeconds;
        HighSeconds += State ? now - changedAt : 0;
        changedAt = now;
        State = high;
    }

    private readonly L4Rcc rcc;
    private double changedAt;
}
