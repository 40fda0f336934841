//! Whom to trust, and whom to claim to be.

use std::sync::Arc;

use ureq::tls::{Certificate, ClientCert, PemItem, PrivateKey, RootCerts, TlsConfig, parse_pem};

use crate::Error;

#[derive(Clone, Default)]
pub(crate) struct Tls {
    /// Those that are trusted beside the system's.
    authorities: Vec<Certificate<'static>>,
    client: Option<ClientCert>,
}

impl Tls {
    pub(crate) fn trust(&mut self, pem: &[u8]) -> Result<(), Error> {
        self.authorities.extend(certificates(pem)?);
        Ok(())
    }

    pub(crate) fn identify(&mut self, chain: &[u8], key: &[u8]) -> Result<(), Error> {
        let key = PrivateKey::from_pem(key)
            .map_err(|_| Error::Certificate("there is no unencrypted private key in PEM form"))?;
        self.client = Some(ClientCert::new_with_certs(&certificates(chain)?, key));
        Ok(())
    }

    /// On a system with no certificates, such as a bare container, Mozilla's are trusted in their place.
    pub(crate) fn config(&self) -> TlsConfig {
        let system = rustls_native_certs::load_native_certs().certs;
        let system = system.iter().map(|own| Certificate::from_der(own).to_owned());
        let roots: Vec<_> = system.chain(self.authorities.iter().cloned()).collect();
        let roots =
            if roots.is_empty() { RootCerts::WebPki } else { RootCerts::Specific(Arc::new(roots)) };
        TlsConfig::builder().root_certs(roots).client_cert(self.client.clone()).build()
    }
}

fn certificates(pem: &[u8]) -> Result<Vec<Certificate<'static>>, Error> {
    let items: Result<Vec<_>, _> = parse_pem(pem).collect();
    let only = |item| if let PemItem::Certificate(own) = item { Some(own) } else { None };
    let found: Vec<_> = items.unwrap_or_default().into_iter().filter_map(only).collect();
    if found.is_empty() {
        Err(Error::Certificate("there is no certificate in PEM form"))
    } else {
        Ok(found)
    }
}
