// TI's ADS1299, by its data sheet SBAS499, with START tied low. It is absent until it has a
// recording to play. Input 0 is CS and input 1 RESET. It has no noise and no decimation filter.
public class Ads1299 : IGPIOReceiver
{
    public Ads1299(IMachine machine, L4Rcc rcc, RuleChecker rules)
    {
        this.machine = machine;
        this.rcc = rcc;
        this.rules = rules;
        timer = new LimitTimer(machine.ClockSource, 2048000, this, "clock", eventEnabled: true);
        timer.LimitReached += Convert;
        RestoreDefaults();
    }

    public GPIO DataReady { get; } = new GPIO();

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
        RestoreDefaults();
    }

    // As after a reset or a brown-out.
    public void RestoreDefaults()
    {
        registers = (byte[])Defaults.Clone();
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
            RequirePause(high ? lastBitAt : deselectedAt, high ? 4 : 2, high ? "tSCCS" : "tCSH");
            deselectedAt = high ? rcc.BusySeconds : deselectedAt;
            operands = position = 0;
        }
        else if(number == 1 && high == resetting)
        {
            resetting = !high;
            if(high)
            {
                RequirePause(resetAt, 2, "tRST");
            }
            resetAt = rcc.BusySeconds;
            RestoreDefaults();
        }
    }

    public uint Shift(uint input, int bits, uint hz)
    {
        var isUp = recording != null && Seconds - poweredAt >= (1 << 18) * Period; // tPOR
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
            RequirePause(lastBitAt - bits / (double)hz, 4, "tSDECODE");
        }
        lastBitAt = rcc.BusySeconds;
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
        else if(Require(((value ^ Defaults[address]) & Fixed[address]) == 0, "reserved bits"))
        {
            registers[address] = (byte)value;
            referenceAt = address == Config3 ? Seconds : referenceAt;
        }
        return 0;
    }

    private void Start()
    {
        Require(registers[Config3] >= 0x80 && Seconds - referenceAt >= 0.15, "a settled reference");
        Require((registers[Loff] & 0x0C) < 0x08, "no microamperes through the electrodes");
        Starts++;
        Frames = 0;
        FirstRow = (uint)((Seconds - poweredAt) * 250) + 4;
        timer.Limit = 128ul << (registers[Config1] & 7);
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
        var sensing = (registers[Config4] & 2) != 0 ? 0xFFu : 0;
        frame[0] = (Garbled ? 0x600000u : 0xC00000u)
            | (LeadOffPositive & sensing & registers[SensePositive]) << 12
            | (LeadOffNegative & sensing & registers[SenseNegative]) << 4;
        var row = (int)((FirstRow + Frames++) % (recording.Length / 4 / wired));
        for(var channel = 0; channel < 8; channel++)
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
        var setting = registers[FirstChannel + channel];
        if((setting & 0x87) != 0)
        {
            return 0;
        }
        var open = channel >= wired || ((LeadOffPositive | LeadOffNegative) >> channel & 1) != 0;
        var microvolts = open ? 5e6 : BitConverter.ToSingle(recording, 4 * (row * wired + channel));
        var code = Math.Round(microvolts * Gains[setting >> 4 & 7] / 4.5e6 * (1 << 23));
        return (int)Math.Clamp(code, -(1 << 23), (1 << 23) - 1);
    }

    private uint ShiftFrame(int bits)
    {
        uint output = 0;
        for(var i = 0; i < bits; i++, position++)
        {
            output = output << 1 | frame[position / 24 % 9] >> 23 - position % 24 & 1;
        }
        unread = false;
        return output;
    }

    private bool Require(bool obeyed, string rule) => obeyed || rules.Require(false, "ADS1299: " + rule);

    // Measured in the processor's busy time, which omits sleep and so can only understate a pause.
    private void RequirePause(double since, int periods, string rule)
    {
        Require(recording == null || rcc.BusySeconds - since >= periods * Period, rule);
    }

    private double Seconds => machine.ElapsedVirtualTime.TimeElapsed.TotalSeconds;

    private const double Period = 1.025 / 2048000; // the internal clock at its slowest
    private const int Config1 = 0x01, Config3 = 0x03, Loff = 0x04, FirstChannel = 0x05;
    private const int SensePositive = 0x0F, SenseNegative = 0x10, Config4 = 0x17;

    private static readonly int[] Gains = { 1, 2, 4, 6, 8, 12, 24 };
    private static readonly byte[] Defaults =
        System.Convert.FromHexString("3E96C06000" + "6161616161616161" + "00000000000000" + "0F000000");
    // The bits that are reserved or read-only.
    private static readonly byte[] Fixed =
        System.Convert.FromHexString("FF98E86110" + "0000000000000000" + "0000000000FFFF" + "00DFFFF5");

    private readonly IMachine machine;
    private readonly L4Rcc rcc;
    private readonly RuleChecker rules;
    private readonly LimitTimer timer;
    private readonly uint[] frame = new uint[9];
    private byte[] recording, registers;
    private bool selected, resetting, continuous, unread;
    private int wired, operands, position, settling;
    private uint access;
    private double poweredAt, referenceAt, resetAt = -1, deselectedAt = -1, lastBitAt = -1;
}
