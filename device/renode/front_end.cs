// The time for which the processor has run, by which pauses on the bus are checked.
public interface IBusyClock : IPeripheral
{
    double BusySeconds { get; }
}

// One of TI's ADCs, with START tied low. It is absent until it has a recording to play. Input 0 is
// CS and input 1 RESET. It has no noise and no decimation filter.
public class FrontEnd : IGPIOReceiver
{
    public FrontEnd(IMachine machine, IBusyClock clock, RuleChecker rules)
    {
        this.machine = machine;
        this.clock = clock;
        this.rules = rules;
        timer = new LimitTimer(machine.ClockSource, 32000, this, "clock", eventEnabled: true);
        timer.LimitReached += Convert;
        RestoreDefaults();
    }

    public GPIO DataReady { get; } = new GPIO();

    // Which one Play plugs in: ADS1299 or ADS1292.
    public string Part { get; set; } = "ADS1299";

    // Fault injection. The first two have a bit for each channel.
    public uint LeadOffPositive { get; set; }
    public uint LeadOffNegative { get; set; }
    public bool Garbled { get; set; } // until its next reset
    public bool Unplugged { get; set; }

    public uint Starts { get; private set; }
    public uint FirstRow { get; private set; } // of the recording, since the last START
    public uint Frames { get; private set; } // since the last START
    public uint UnreadFrames { get; private set; }
    public string Settings => BitConverter.ToString(registers);

    // Powers it up, with rows of float32 microvolts at 250 Hz on its first inputs, in a loop.
    public void Play(string path, int channels)
    {
        recording = File.ReadAllBytes(path);
        wired = channels;
        poweredAt = Seconds;
        part = Part == "ADS1292" ? new Ads1292() : new Ads1299();
        wasResetWhenCharged = false;
        RestoreDefaults();
    }

    // As after a reset or a brown-out.
    public void RestoreDefaults()
    {
        registers = part.Defaults;
        timer.Enabled = Garbled = unread = false;
        continuous = true;
        operands = 0;
    }

    // It has its own supply, so the chip's reset only stops Renode's timer.
    public void Reset() => RestoreDefaults();

    public void OnGPIO(int number, bool high)
    {
        if(number == 0 && high == selected)
        {
            selected = !high;
            RequirePause(high ? lastBitAt : deselectedAt, high ? part.HoldPeriods : 2, high ? "tSCCS" : "tCSH");
            deselectedAt = high ? clock.BusySeconds : deselectedAt;
            operands = position = 0;
        }
        else if(number == 1 && high == resetting)
        {
            resetting = !high;
            if(high)
            {
                RequirePause(resetAt, part.ResetPeriods, "tRST");
                wasResetWhenCharged = Seconds - poweredAt >= part.ChargeSeconds;
            }
            resetAt = clock.BusySeconds;
            RestoreDefaults();
        }
    }

    public uint Shift(uint input, int bits, uint hz)
    {
        var isUp = recording != null && Seconds - poweredAt >= part.PowerOnPeriods * Period;
        if(!isUp || Unplugged || !Require(selected && !resetting, "CS low, RESET high"))
        {
            return 0;
        }
        Require(hz <= 20000000, "tSCLK");
        RequirePause(resetAt, 18, "18 periods after a reset");
        var isData = continuous && input == 0;
        if(!isData)
        {
            Require(bits == 8, "commands are bytes");
            Require(hz <= part.CommandHz, "SCLK's limit for commands");
            RequirePause(lastBitAt - bits / (double)hz, 4, "tSDECODE");
        }
        lastBitAt = clock.BusySeconds;
        return isData ? ShiftFrame(bits) : operands > 0 ? Operand(input) : Command(input);
    }

    private uint Command(uint opcode)
    {
        Require(!continuous || opcode == 0x11, "SDATAC before any other command");
        if(opcode == 0x10 || opcode == 0x11)
        {
            continuous = opcode == 0x10;
        }
        else if(opcode == 0x08)
        {
            Start();
        }
        else if(Require(opcode >> 5 == 1 || opcode >> 5 == 2, "a command that is modelled"))
        {
            access = opcode;
            operands = 2;
        }
        return 0;
    }

    private uint Operand(uint value)
    {
        var address = access & 0x1F;
        if(--operands == 1)
        {
            Require(value == 0, "one register at a time, which is all that is modelled");
        }
        else if(access >> 5 == 1)
        {
            return registers[address];
        }
        else if(Require(part.Allows(address, value), "reserved bits"))
        {
            registers[address] = (byte)value;
            referenceAt = address == part.ReferenceRegister ? Seconds : referenceAt;
        }
        return 0;
    }

    private void Start()
    {
        Require(wasResetWhenCharged, "a reset after VCAP1 has reached 1.1 V");
        Require(Seconds - referenceAt >= 0.15, "a settled reference");
        Require(part.IsSetUp(registers), "its reference on, and no microamperes through electrodes");
        Starts++;
        Frames = 0;
        FirstRow = (uint)((Seconds - poweredAt) * 250) + 4;
        timer.Limit = timer.Frequency / (ulong)part.RateHz(registers);
        settling = 3;
        timer.Value = timer.Limit;
        timer.Enabled = true;
    }

    private void Convert()
    {
        if(settling-- > 0 || Unplugged)
        {
            return;
        }
        settling = 0;
        UnreadFrames += unread ? 1u : 0;
        frame[0] = (Garbled ? 0x600000u : 0xC00000u)
            | part.LeadOffBits(registers, LeadOffPositive, LeadOffNegative);
        var row = (int)((FirstRow + Frames++) % (recording.Length / 4 / wired));
        for(var channel = 0; channel < part.Channels; channel++)
        {
            frame[1 + channel] = (uint)Code(row, channel) & 0xFFFFFF;
        }
        unread = true;
        position = 0;
        DataReady.Set(true);
        DataReady.Set(false);
    }

    // The lead-off current takes an open input to the rail.
    private int Code(int row, int channel)
    {
        var setting = registers[part.FirstChannel + channel];
        if((setting & 0x87) != 0)
        {
            return 0;
        }
        var open = channel >= wired || ((LeadOffPositive | LeadOffNegative) >> channel & 1) != 0;
        var microvolts = open ? 5e6 : BitConverter.ToSingle(recording, 4 * (row * wired + channel));
        var code = Math.Round(microvolts * part.Gains[setting >> 4 & 7] / part.ReferenceUv * (1 << 23));
        return (int)Math.Clamp(code, -(1 << 23), (1 << 23) - 1);
    }

    private uint ShiftFrame(int bits)
    {
        uint output = 0;
        for(var i = 0; i < bits; i++, position++)
        {
            output = output << 1 | frame[position / 24 % (1 + part.Channels)] >> 23 - position % 24 & 1;
        }
        unread = false;
        return output;
    }

    private bool Require(bool obeyed, string rule) => obeyed || rules.Require(false, "ADC: " + rule);

    // Measured in the processor's busy time, which omits sleep and so can only understate a pause.
    private void RequirePause(double since, int periods, string rule)
    {
        Require(recording == null || clock.BusySeconds - since >= periods * Period, rule);
    }

    private double Seconds => machine.ElapsedVirtualTime.TimeElapsed.TotalSeconds;

    private double Period => part.SlowestPeriod;

    private readonly IMachine machine;
    private readonly IBusyClock clock;
    private readonly RuleChecker rules;
    private readonly LimitTimer timer;
    private readonly uint[] frame = new uint[9];
    private AdcPart part = new Ads1299();
    private byte[] recording, registers;
    private bool selected, resetting, continuous, unread, wasResetWhenCharged;
    private int wired, operands, position, settling;
    private uint access;
    private double poweredAt, referenceAt, resetAt = -1, deselectedAt = -1, lastBitAt = -1;
}
