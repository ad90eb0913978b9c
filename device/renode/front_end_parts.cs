// What sets TI's ADCs apart. Times are in periods of the part's own clock.
public abstract class AdcPart
{
    public int Channels, FirstChannel, ReferenceRegister, PowerOnPeriods, ResetPeriods, HoldPeriods;
    public double SlowestPeriod, ChargeSeconds, ReferenceUv, CommandHz;
    public int[] Gains;

    public byte[] Defaults => Convert.FromHexString(defaults);

    public bool Allows(uint address, uint value) =>
        ((value ^ Convert.FromHexString(required)[address])
            & Convert.FromHexString(reserved)[address]) == 0;

    public abstract int RateHz(byte[] registers);
    public abstract bool IsSetUp(byte[] registers);
    public abstract uint LeadOffBits(byte[] registers, uint positive, uint negative);

    // A byte for each register: its value at reset, the bits that are reserved or read-only, and
    // what must be written to those.
    protected string defaults, reserved, required;
}

// Data sheet SBAS499.
public class Ads1299 : AdcPart
{
    public Ads1299()
    {
        (Channels, FirstChannel, ReferenceRegister) = (8, 0x05, Config3);
        (PowerOnPeriods, ResetPeriods, HoldPeriods) = (1 << 18, 2, 4);
        (SlowestPeriod, ReferenceUv, CommandHz) = (1.025 / 2048000, 4.5e6, 20e6);
        ChargeSeconds = 1.5; // VCAP1's 100 uF; the data sheet gives no time
        Gains = new[] { 1, 2, 4, 6, 8, 12, 24 };
        required = defaults = "3E96C06000" + "6161616161616161" + "00000000000000" + "0F000000";
        reserved = "FF98E86110" + "0000000000000000" + "0000000000FFFF" + "00DFFFF5";
    }

    public override int RateHz(byte[] registers) => 16000 >> (registers[Config1] & 7);

    public override bool IsSetUp(byte[] registers) =>
        registers[Config3] >= 0x80 && (registers[Loff] & 0x0C) < 0x08;

    public override uint LeadOffBits(byte[] registers, uint positive, uint negative) =>
        (registers[Config4] & 2) == 0 ? 0
            : (positive & registers[SensePositive]) << 12 | (negative & registers[SenseNegative]) << 4;

    private const int Config1 = 0x01, Config3 = 0x03, Loff = 0x04;
    private const int SensePositive = 0x0F, SenseNegative = 0x10, Config4 = 0x17;
}

// Data sheet SBAS502.
public class Ads1292 : AdcPart
{
    public Ads1292()
    {
        (Channels, FirstChannel, ReferenceRegister) = (2, 0x04, Config2);
        (PowerOnPeriods, ResetPeriods, HoldPeriods) = (4 << 12, 4, 3);
        (SlowestPeriod, ReferenceUv, CommandHz) = (1.015 / 512000, 2.42e6, 2 * 512000 / 1.015);
        ChargeSeconds = PowerOnPeriods * SlowestPeriod;
        Gains = new[] { 6, 1, 2, 3, 4, 8, 12 };
        defaults = "53028010" + "0000" + "000000" + "00020C";
        reserved = "FF788412" + "0000" + "00C0BF" + "FF7DF0";
        required = "53008010" + "0000" + "000000" + "020500";
    }

    public override int RateHz(byte[] registers) => 125 << (registers[Config1] & 7);

    // A 3 V supply needs the 2.42 V reference, and RESP1 must have been written.
    public override bool IsSetUp(byte[] registers) => (registers[Config2] & 0x30) == 0x20
        && (registers[Loff] & 0x0C) < 0x08 && registers[Resp1] == 0x02;

    public override uint LeadOffBits(byte[] registers, uint positive, uint negative)
    {
        var inputs = positive & 1 | (negative & 1) << 1 | (positive & 2) << 1 | (negative & 2) << 2;
        return (registers[Config2] & 0x40) == 0 ? 0 : (inputs & registers[Sense]) << 15;
    }

    private const int Config1 = 0x01, Config2 = 0x02, Loff = 0x03, Sense = 0x07, Resp1 = 0x09;
}
