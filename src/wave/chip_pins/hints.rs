//! What the user says of the pins beside the bus.

/// Each names a signal as `--cs` does, or is `none`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Pins"))]
pub(crate) struct PinHints {
    /// Look for the pins only in this scope and those inside it, such as tb.dut
    #[cfg_attr(feature = "cli", arg(long, value_name = "SCOPE"))]
    pub scope: Option<String>,
    /// The COM pins: a vector, the stem of numbered signals, a list such as CH1,CH2 or 0=CH1,3=CH2, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNALS"))]
    pub com: Option<String>,
    /// The SEG pins, in the same forms
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNALS"))]
    pub seg: Option<String>,
    /// The value of a real or an analogue channel that stands for VLCD [default: the highest on COM and SEG]
    #[cfg_attr(feature = "cli", arg(long, value_name = "VOLTS", value_parser = PinHints::volts))]
    pub vlcd: Option<f64>,
    /// The signal of BZ, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub bz: Option<String>,
    /// The signal of /BZ, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub bz_n: Option<String>,
    /// The chip's reset, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub rst: Option<String>,
    /// The chip has had no traffic between its power-on and the start of the file
    #[cfg_attr(feature = "cli", arg(long))]
    pub starts_at_power_on: bool,
    /// The clock of the RC oscillator, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub rc_clk: Option<String>,
    /// The file holds the pads of the whole chip: judge them too
    #[cfg_attr(feature = "cli", arg(long))]
    pub pads: bool,
    /// With --pads, the enable of the RC oscillator, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub rc_en: Option<String>,
    /// The clock at OSCI, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub osci_pin: Option<String>,
    /// The level that the chip drives on DATA, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub data_o: Option<String>,
    /// What enables the chip's driver on DATA, or `none`
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGNAL"))]
    pub data_oe: Option<String>,
}

impl PinHints {
    pub fn volts(text: &str) -> Result<f64, String> {
        let volts = text.trim().trim_end_matches(['V', 'v']).trim().parse().ok();
        volts
            .filter(|volts| (0.1..=1e6).contains(volts))
            .ok_or_else(|| "write a number from 0.1 up, such as 3.3".into())
    }
}
