//! What it takes to reach a server: certificates, a password, and headers.

use std::fmt;
use std::path::{Path, PathBuf};

use anomalon_prometheus::Endpoint;

use crate::error::Error;

/// How to reach a Prometheus or an Alertmanager. Its files are read when it is given to a
/// [`Query`](crate::Query) or an [`Alerting`](crate::Alerting). The system's certificates are always trusted.
#[derive(Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct Access {
    ca_file: Option<PathBuf>,
    client_certificate: Option<(PathBuf, PathBuf)>,
    basic_auth_file: Option<PathBuf>,
    headers: Vec<(String, String)>,
}

impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Access").field("ca_file", &self.ca_file).finish_non_exhaustive()
    }
}

impl Access {
    /// Also trusts the certificate authorities in the PEM file at `path`.
    pub fn with_ca_file(self, path: impl Into<PathBuf>) -> Self {
        Self { ca_file: Some(path.into()), ..self }
    }

    /// Shows the server the `certificate` in a PEM file, whose private `key` is in another.
    pub fn with_client_certificate(
        self,
        certificate: impl Into<PathBuf>,
        key: impl Into<PathBuf>,
    ) -> Self {
        Self { client_certificate: Some((certificate.into(), key.into())), ..self }
    }

    /// Sends the name and the password in the file at `path`, which has one line: `NAME:PASSWORD`.
    pub fn with_basic_auth_file(self, path: impl Into<PathBuf>) -> Self {
        Self { basic_auth_file: Some(path.into()), ..self }
    }

    /// Also sends this header, such as `X-Scope-OrgID`. No message shows its value.
    pub fn with_header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    pub(crate) fn apply(&self, mut endpoint: Endpoint) -> Result<Endpoint, Error> {
        let read = |path: &Path| std::fs::read(path).map_err(Error::file("read", path));
        if let Some(path) = &self.ca_file {
            endpoint = endpoint.with_authorities(&read(path)?).map_err(Error::content(path))?;
        }
        if let Some((path, key)) = &self.client_certificate {
            let why = |why| Error::content(path)(format!("with the key {}: {why}", key.display()));
            endpoint = endpoint.with_client_certificate(&read(path)?, &read(key)?).map_err(why)?;
        }
        if let Some(path) = &self.basic_auth_file {
            let text = String::from_utf8(read(path)?).unwrap_or_default();
            let line = Some(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']))
                .filter(|own| !own.contains('\n'));
            let parts = line.and_then(|line| line.split_once(':'));
            let (name, password) = parts
                .ok_or_else(|| Error::content(path)("it must have one line, NAME:PASSWORD"))?;
            endpoint = endpoint.with_password(name, password)?;
        }
        Ok(self
            .headers
            .iter()
            .try_fold(endpoint, |own, (name, value)| own.with_header(name, value))?)
    }
}

/// The bearer token in the file at `path`.
pub(crate) fn token(path: &Path) -> Result<String, Error> {
    let text = std::fs::read_to_string(path).map_err(Error::file("read", path))?;
    let token = text.trim_start_matches('\u{feff}').trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Error::content(path)(anomalon_prometheus::Error::Token));
    }
    Ok(token.to_owned())
}
