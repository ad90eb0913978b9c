// Counts entries into Sleep and Stop 2, and switches the clocks as Stop 2 does.
public class L4Power : IDoubleWordPeripheral
{
    public L4Power(CortexM cpu, NVIC nvic, L4Rcc rcc, L4Spi spi, L4Usart usart, MeterInput marker,
        RuleChecker rules)
    {
        this.rcc = rcc;
        cpu.AddHookAtWfiStateChange(waiting =>
        {
            rules.Require(!waiting || !marker.State, "the marker must be low during a wait");
            if(waiting && !nvic.DeepSleepEnabled)
            {
                Sleeps++;
            }
            else if(waiting)
            {
                Stops++;
                rules.Require((control & 7) == Stop2, "a deep sleep must be Stop 2");
                rules.Require(!spi.IsOn && !usart.IsOn, "SPI2 and USART2 must be off in Stop 2");
                rcc.Stop();
            }
        });
    }

    public ulong Sleeps { get; private set; }
    public ulong Stops { get; private set; }

    public void Reset()
    {
        control = Range1;
        rcc.BackupIsWritable = false;
    }

    public uint ReadDoubleWord(long offset) => offset == 0 ? control : 0;

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == 0 && rcc.PowerHasClock)
        {
            control = value;
            rcc.BackupIsWritable = (value & BackupAccess) != 0;
        }
    }

    private const uint Stop2 = 2, BackupAccess = 1 << 8, Range1 = 1 << 9;

    private readonly L4Rcc rcc;
    private uint control = Range1;
}
