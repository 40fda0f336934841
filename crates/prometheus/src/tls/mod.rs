//! Whom to trust, and whom to claim to be.

pub(crate) mod connector;
mod verifier;

use std::sync::Arc;

use rustls::ClientConfig;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};

use self::verifier::Verifier;
use crate::Error;

#[derive(Debug, Clone, Default)]
pub(crate) struct Tls {
    /// Those that are trusted beside the system's.
    authorities: Vec<CertificateDer<'static>>,
    client: Option<Arc<CertifiedKey>>,
}

impl Tls {
    pub(crate) fn trust(&mut self, pem: &[u8]) -> Result<(), Error> {
        self.authorities.extend(certificates(pem)?);
        Ok(())
    }

    pub(crate) fn identify(&mut self, chain: &[u8], key: &[u8]) -> Result<(), Error> {
        let key = PrivateKeyDer::from_pem_slice(key)
            .map_err(|_| Error::Certificate("there is no unencrypted private key in PEM form"))?;
        let client = CertifiedKey::from_der(certificates(chain)?, key, &default_provider());
        self.client = Some(Arc::new(client.map_err(|_| {
            Error::Certificate("the key is not that certificate's, or one of them cannot be used")
        })?));
        Ok(())
    }

    fn config(&self) -> Result<ClientConfig, rustls::Error> {
        let mut trusted = rustls_native_certs::load_native_certs().certs;
        trusted.extend(self.authorities.iter().cloned());
        let provider = Arc::new(default_provider());
        let verifier = Arc::new(Verifier::new(trusted, provider.clone())?);
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(verifier);
        Ok(match self.client.clone() {
            Some(client) => {
                builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(client)))
            }
            None => builder.with_no_client_auth(),
        })
    }
}

fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(pem).collect();
    let found = found.ok().filter(|all| !all.is_empty());
    found.ok_or(Error::Certificate("there is no certificate in PEM form"))
}
