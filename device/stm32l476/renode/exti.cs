// Falling edges on lines 1 and 3, and SYSCFG's choice of their ports.
// An input's number is 16 times its port, with A as 0, plus its pin.
public class L4Exti : IDoubleWordPeripheral, IGPIOReceiver
{
    public L4Exti(L4Rcc rcc) => this.rcc = rcc;

    public GPIO Line1 { get; } = new GPIO();
    public GPIO Line3 { get; } = new GPIO();

    public void Reset()
    {
        ports = unmasked = falling = pending = 0;
        Update();
    }

    public void OnGPIO(int number, bool high)
    {
        lock(this)
        {
            var line = number % 16;
            if(!high && (ports >> 4 * line & 7) == number / 16)
            {
                pending |= falling & unmasked & 1u << line;
                Update();
            }
        }
    }

    public uint ReadDoubleWord(long offset) => offset switch
    {
        Ports => ports,
        Mask => unmasked,
        Falling => falling,
        Pending => pending,
        _ => 0,
    };

    public void WriteDoubleWord(long offset, uint value)
    {
        lock(this)
        {
            switch(offset)
            {
                case Ports: ports = rcc.SyscfgHasClock ? value : ports; break;
                case Mask: unmasked = value; break;
                case Falling: falling = value; break;
                case Pending: pending &= ~value; break;
            }
            Update();
        }
    }

    private void Update()
    {
        Line1.Set((pending & 1 << 1) != 0);
        Line3.Set((pending & 1 << 3) != 0);
    }

    // From the start of SYSCFG, which lies just before EXTI.
    private const long Ports = 0x008, Mask = 0x400, Falling = 0x40C, Pending = 0x414;

    private readonly L4Rcc rcc;
    private uint ports, unmasked, falling, pending;
}
