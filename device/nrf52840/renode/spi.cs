// SPI2 as a master without DMA, wired to the ADC, which needs to know SCLK. Transfers are instant.
public class NrfSpi : IDoubleWordPeripheral
{
    public NrfSpi(FrontEnd adc, RuleChecker rules)
    {
        this.adc = adc;
        this.rules = rules;
    }

    public void Reset() => registers.Clear();

    public uint ReadDoubleWord(long offset) => registers.GetValueOrDefault(offset);

    public void WriteDoubleWord(long offset, uint value)
    {
        registers[offset] = value;
        if(offset != Transmit)
        {
            return;
        }
        var pins = (ReadDoubleWord(0x508), ReadDoubleWord(0x50C), ReadDoubleWord(0x510));
        rules.Require(ReadDoubleWord(Enable) == 1 && ReadDoubleWord(Format) == 2, "SPI2 in mode 1");
        rules.Require(pins == (47, 45, 46), "SCK, MOSI and MISO are P1.15, P1.13 and P1.14");
        registers[Receive] = adc.Shift(value, 8, (ReadDoubleWord(Frequency) >> 25) * 125000);
        registers[Ready] = 1;
    }

    private const long Ready = 0x108, Enable = 0x500, Receive = 0x518, Transmit = 0x51C;
    private const long Frequency = 0x524, Format = 0x554;

    private readonly FrontEnd adc;
    private readonly RuleChecker rules;
    private readonly Dictionary<long, uint> registers = new Dictionary<long, uint>();
}
