//! Options into a configuration. Later sources win: the preset, the file, the options, `--set`.

use anomalon::Config;
use anyhow::{Context, Result, bail};

use crate::args::{Method, MethodArgs, Preset};

pub(crate) fn resolve(args: &MethodArgs) -> Result<Config> {
    let mut config = match args.preset {
        Some(Preset::Bt) => Config::preset(anomalon::Preset::Bt),
        Some(Preset::Skab) => Config::preset(anomalon::Preset::Skab),
        Some(Preset::Taxi) => Config::preset(anomalon::Preset::Taxi),
        None => Config::default(),
    };
    if let Some(path) = &args.config {
        let text = std::fs::read_to_string(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        config.merge_toml(&text).with_context(|| path.display().to_string())?;
    }
    match args.method {
        Some(Method::NarxScapa) => config.method = anomalon::Method::NarxScapa,
        Some(Method::Scapa) => config.method = anomalon::Method::Scapa,
        Some(Method::Mpstream) => config.method = anomalon::Method::Mpstream,
        Some(Method::FuzzySpc) => config.method = anomalon::Method::FuzzySpc,
        None => {}
    }
    if let Some(train) = &args.train {
        config.train = train.parse()?;
    }
    if let Some(count) = &args.clusters {
        config.set("clusters.count", count).context("--clusters")?;
    }
    for setting in &args.set {
        let Some((key, value)) = setting.split_once('=') else {
            bail!("--set {setting} has no value; write it as KEY=VALUE, such as scapa.max_len=500");
        };
        config.set(key, value).context("--set")?;
    }
    config.check()?;
    Ok(config)
}
