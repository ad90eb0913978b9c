// USART2. It carries bytes only if it is clocked, enabled and within 2% of 115,200 baud, but it
// carries them at once and never overruns, which makes it several times faster than Renode's own.
// While it is off, bytes are lost and only toggle its RX pin.
public class L4Usart : IUART, IDoubleWordPeripheral
{
    public L4Usart(L4Rcc rcc) => this.rcc = rcc;

    public event Action<byte> CharReceived;

    public GPIO IRQ { get; } = new GPIO();
    public GPIO ReceivePin { get; } = new GPIO();
    public bool IsOn => (control & Enable) != 0;
    public uint BaudRate => divisor == 0 ? 0 : rcc.Usart2Hz / divisor;
    public Bits StopBits => Bits.One;
    public Parity ParityBit => Parity.None;

    public void Reset()
    {
        lock(received)
        {
            received.Clear();
            control = divisor = 0;
            UpdateInterrupt();
        }
    }

    public void WriteChar(byte value)
    {
        lock(received)
        {
            if(CanTransfer(ReceiverEnable))
            {
                received.Enqueue(value);
                UpdateInterrupt();
                return;
            }
        }
        ReceivePin.Set(true);
        ReceivePin.Set(false);
    }

    public uint ReadDoubleWord(long offset)
    {
        lock(received)
        {
            if(offset == 0x24)
            {
                received.TryDequeue(out var value);
                UpdateInterrupt();
                return value;
            }
            return offset == 0x00 ? control : offset == 0x1C ? SendComplete | Flags : 0;
        }
    }

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == 0x28 && CanTransfer(TransmitterEnable))
        {
            CharReceived?.Invoke((byte)value);
        }
        lock(received)
        {
            if(offset == 0x00 && rcc.Usart2HasClock)
            {
                control = value;
                UpdateInterrupt();
            }
            else if(offset == 0x0C && rcc.Usart2HasClock)
            {
                divisor = value;
            }
        }
    }

    private bool CanTransfer(uint direction)
    {
        var baudIsRight = Math.Abs(BaudRate / 115200.0 - 1) < 0.02;
        return baudIsRight && (control & (Enable | direction)) == (Enable | direction);
    }

    private uint Flags => SendEmpty | (received.Count > 0 ? ReceiveNotEmpty : 0);

    // Each interrupt's enable bit has the same position as its flag.
    private void UpdateInterrupt() => IRQ.Set((control & Flags) != 0);

    private const uint Enable = 1, ReceiverEnable = 1 << 2, TransmitterEnable = 1 << 3;
    private const uint ReceiveNotEmpty = 1 << 5, SendComplete = 1 << 6, SendEmpty = 1 << 7;

    private readonly L4Rcc rcc;
    private readonly Queue<byte> received = new Queue<byte>();
    private uint control, divisor;
}
