//! Checking a server's certificate.
//!
//! webpki wants a chain that leads from an ordinary certificate to an authority. `openssl req -x509`, as in
//! Prometheus' guide to TLS, makes one certificate that is both. curl and Go accept a certificate that is
//! itself among the trusted ones, and so does this. Its dates, its name and the server's proof that it has
//! the key are still checked.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use webpki::EndEntityCert;

/// The identifier of the attribute `CN`, 2.5.4.3, in DER.
const COMMON_NAME: [u8; 5] = [6, 3, 0x55, 4, 3];

#[derive(Debug)]
pub(super) struct Verifier {
    chains: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl Verifier {
    /// If none is `trusted`, as in a bare container, Mozilla's authorities are.
    pub(super) fn new(
        trusted: Vec<CertificateDer<'static>>,
        provider: Arc<CryptoProvider>,
    ) -> Result<Self, Error> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        if trusted.is_empty() {
            roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
        }
        let chains = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build();
        Ok(Self { chains: chains.map_err(|why| Error::General(why.to_string()))?, trusted })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.chains.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            Err(Error::InvalidCertificate(why)) if is_about_chain_or_name(&why) => {
                if self.trusted.contains(certificate) {
                    check_name(certificate, name).map(|()| ServerCertVerified::assertion())
                } else if is_an_authority(&why) {
                    // The cure is the same: to trust it.
                    Err(CertificateError::UnknownIssuer.into())
                } else {
                    Err(why.into())
                }
            }
            outcome => outcome,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.chains.supported_verify_schemes()
    }
}

/// webpki checks a certificate's dates first, so these faults all mean that the dates are right.
fn is_about_chain_or_name(why: &CertificateError) -> bool {
    use CertificateError::{NotValidForNameContext, UnknownIssuer};
    is_an_authority(why) || matches!(why, UnknownIssuer | NotValidForNameContext { .. })
}

fn is_an_authority(why: &CertificateError) -> bool {
    let CertificateError::Other(other) = why else { return false };
    other.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity)
}

/// The guide's certificate has no alternative names. As with curl, its common name then counts.
fn check_name(certificate: &CertificateDer<'_>, name: &ServerName<'_>) -> Result<(), Error> {
    match verify_server_name(&ParsedCertificate::try_from(certificate)?, name) {
        Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext {
            presented,
            ..
        })) if presented.is_empty() && has_common_name(certificate, &name.to_str()) => Ok(()),
        outcome => outcome,
    }
}

fn has_common_name(certificate: &CertificateDer<'_>, name: &str) -> bool {
    // The identifier is followed by the type of the string, its length and its text.
    let is_named = |attribute: &[u8]| {
        matches!(attribute.strip_prefix(&COMMON_NAME), Some([_, length, text @ ..])
            if usize::from(*length) == name.len() && text.eq_ignore_ascii_case(name.as_bytes()))
    };
    EndEntityCert::try_from(certificate).is_ok_and(|parsed| {
        parsed.subject().windows(COMMON_NAME.len() + 2 + name.len()).any(is_named)
    })
}
