// The clock tree as far as the PLL, and the reset flags. The emulated processor ignores the
// clock's speed, so BusySeconds gives the least time that a real one would have taken.
public class L4Rcc : IDoubleWordPeripheral, IBusyClock
{
    public L4Rcc(CortexM cpu, L4Flash flash, RuleChecker rules)
    {
        this.cpu = cpu;
        this.rules = rules;
        this.flash = flash;
    }

    // Set by whatever is about to reset the chip. Renode does not report the cause.
    public uint NextResetFlags { get; set; } = SoftwareReset;

    public uint SystemClockHz { get; private set; } = MsiResetHz;
    public ulong PllStarts { get; private set; }

    // Executed on the MSI oscillator, which is the clock after Stop 2.
    public ulong MsiInstructions { get; private set; }

    public double BusySeconds
    {
        get
        {
            var executed = cpu.ExecutedInstructions;
            var wasReset = executed < counted; // a reset outlasts any required pause
            busySeconds += wasReset ? 1e-3 : (executed - counted) / (double)SystemClockHz;
            MsiInstructions += wasReset || (Read(Configuration) & 3) != Msi ? 0 : executed - counted;
            counted = executed;
            return busySeconds;
        }
    }

    // The backup domain outlasts a reset. A test may take the 32,768 Hz crystal away.
    public bool BackupIsWritable { get; set; }
    public bool HasCrystal { get; set; } = true;
    public bool RtcRunsFromLse => HasCrystal && (backup & RtcClockBits) == RtcFromLse;

    public bool Spi2HasClock => (Read(Apb1Enable) & 1 << 14) != 0;
    public bool Usart2HasClock => (Read(Apb1Enable) & 1 << 17) != 0;
    public bool PowerHasClock => (Read(Apb1Enable) & 1 << 28) != 0;
    public bool SyscfgHasClock => (Read(Apb2Enable) & 1) != 0;
    public uint Usart2Hz => (Read(KernelClocks) >> 2 & 3) == 2 ? HsiHz : SystemClockHz;

    public bool Lptim1RunsFromLsi => Read(Apb1Enable) >> 31 == 1
        && (Read(KernelClocks) >> 18 & 3) == 1 && (Read(ControlAndStatus) & LsiOn) != 0;

    // The PLL and HSI16 stop, and the chip will wake on the clock that STOPWUCK names.
    public void Stop()
    {
        var setting = Read(Configuration);
        registers[Control] = Read(Control) & ~(PllOn | HsiOn);
        Switch(setting & ~3u | setting >> 15 & 1);
    }

    public void Reset()
    {
        registers.Clear();
        SystemClockHz = MsiResetHz;
        resetFlags |= NextResetFlags;
        NextResetFlags = SoftwareReset;
    }

    public uint ReadDoubleWord(long offset)
    {
        var value = Read(offset);
        switch(offset)
        {
            case Control: return value | MsiOnAndReady | (value & HsiOn) << 2 | (PllHz > 0 ? PllOn << 1 : 0);
            case Backup: return backup | (HasCrystal ? (backup & 1) << 1 : 0);
            case Configuration: return value | (value & 3) << 2;
            case ControlAndStatus: return resetFlags | (value & LsiOn) * 3;
            default: return value;
        }
    }

    public void WriteDoubleWord(long offset, uint value)
    {
        if(offset == Backup && rules.Require(BackupIsWritable, "BDCR needs DBP"))
        {
            backup = value & RtcClockBits;
        }
        if(offset == ControlAndStatus && (value & RemoveFlags) != 0)
        {
            resetFlags = 0;
        }
        // A real chip would crash if flash were too slow for the clock. This ignores the switch.
        var tooFast = PllHz > 80000000 || PllHz > (flash.WaitStates + 1) * 16000000;
        if(offset == Configuration && (value & 3) == Pll && (PllHz == 0 || tooFast))
        {
            return;
        }
        var onPll = (Read(Configuration) & 3) == Pll;
        rules.Require(!onPll || offset != Control || (value & PllOn) != 0, "the PLL is in use");
        PllStarts += offset == Control && (value & ~Read(Control) & PllOn) != 0 ? 1u : 0;
        registers[offset] = offset == Control ? value & ~(HsiOn << 2 | PllOn << 1) : value;
        if(offset == Configuration)
        {
            Switch(value);
        }
    }

    private void Switch(uint configuration)
    {
        _ = BusySeconds; // at the old speed
        registers[Configuration] = configuration;
        var source = configuration & 3;
        SystemClockHz = source == Pll ? PllHz : source == Hsi ? HsiHz : MsiHz;
        flash.ClockHz = SystemClockHz;
        rules.Require(SystemClockHz <= (flash.WaitStates + 1) * 16000000, "too few wait states");
    }

    public const uint PinReset = 1 << 26, SoftwareReset = 1 << 28, WatchdogReset = 1 << 29;

    // Only the range at reset and the fastest are modelled.
    private uint MsiHz => (Read(Control) & 0xF8) == 0xB8 ? 48000000 : MsiResetHz;

    // Zero unless the PLL runs from the 16 MHz oscillator with its R output on.
    private uint PllHz
    {
        get
        {
            var setting = Read(PllConfiguration);
            var on = (Read(Control) & (HsiOn | PllOn)) == (HsiOn | PllOn);
            if(!on || (setting & 3) != 2 || (setting & 1 << 24) == 0)
            {
                return 0;
            }
            uint m = (setting >> 4 & 7) + 1, n = setting >> 8 & 0x7F;
            return HsiHz / m * n / (2 * (setting >> 25 & 3) + 2);
        }
    }

    private uint Read(long offset) => registers.TryGetValue(offset, out var value) ? value : 0;

    private const long Control = 0x00, Configuration = 0x08, PllConfiguration = 0x0C;
    private const long Apb1Enable = 0x58, Apb2Enable = 0x60, KernelClocks = 0x88, ControlAndStatus = 0x94;
    private const uint LsiOn = 1, MsiOnAndReady = 3, HsiOn = 1 << 8, PllOn = 1 << 24, RemoveFlags = 1 << 23;
    private const long Backup = 0x90;
    private const uint RtcClockBits = 0x8301, RtcFromLse = 0x8101;
    private const uint Msi = 0, Hsi = 1, Pll = 3, MsiResetHz = 4000000, HsiHz = 16000000;

    private readonly CortexM cpu;
    private readonly L4Flash flash;
    private readonly RuleChecker rules;
    private readonly Dictionary<long, uint> registers = new Dictionary<long, uint>();
    private uint resetFlags = PinReset, backup;
    private ulong counted;
    private double busySeconds;
}
