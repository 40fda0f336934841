//! Which proxy a server is reached through. The variables mean what they mean to Go's clients, such as
//! Prometheus itself, so that one environment suits both.

use std::net::IpAddr;

use http::Uri;
use ipnet::IpNet;
use ureq::{Proxy, ProxyProtocol};

/// The proxy for `server`, if it has one. `variable` gives the value of each variable of the environment.
pub(crate) fn proxy_for(server: &Uri, variable: impl Fn(&str) -> Option<String>) -> Option<Proxy> {
    let setting = |name: &str| {
        [name.to_uppercase(), name.to_owned()]
            .iter()
            .find_map(|name| variable(name).filter(|value| !value.trim().is_empty()))
    };
    let (name, usual_port) = match server.scheme_str() {
        Some("https") => ("https_proxy", 443),
        _ => ("http_proxy", 80),
    };
    let host = server.host()?.trim_matches(['[', ']']).trim_end_matches('.').to_lowercase();
    let port = server.port_u16().unwrap_or(usual_port);
    let is_local = host == "localhost" || address(&host).is_some_and(|ip| ip.is_loopback());
    let exceptions = setting("no_proxy").unwrap_or_default().to_lowercase();
    if is_local || exceptions.split(',').any(|entry| covers(entry.trim(), &host, port)) {
        return None;
    }
    let proxy = Proxy::new(setting(name)?.trim()).ok()?;
    matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https).then_some(proxy)
}

/// Whether an `entry` of `NO_PROXY` takes in this `host` and `port`.
fn covers(entry: &str, host: &str, port: u16) -> bool {
    if let Ok(range) = entry.parse::<IpNet>() {
        return address(host).is_some_and(|ip| range.contains(&ip));
    }
    // An IPv6 address has colons of its own.
    let name = match entry.rsplit_once(':').filter(|_| address(entry).is_none()) {
        Some((name, wanted)) if wanted.parse() == Ok(port) => name,
        Some(_) => return false,
        None => entry,
    };
    match (address(name), address(host)) {
        _ if entry == "*" => true,
        (None, None) => {
            let domain = name.trim_start_matches('*').trim_end_matches('.');
            let is_below = |rest: &str| domain.starts_with('.') || rest.ends_with('.');
            !domain.is_empty()
                && (host == domain || host.strip_suffix(domain).is_some_and(is_below))
        }
        (listed, given) => listed == given,
    }
}

fn address(text: &str) -> Option<IpAddr> {
    text.trim_matches(['[', ']']).parse().ok().map(|ip: IpAddr| ip.to_canonical())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The host of the proxy that is chosen, or nothing. No connection is made.
    fn chosen(url: &str, variables: &[(&str, &str)]) -> String {
        let variable =
            |name: &str| variables.iter().find(|pair| pair.0 == name).map(|pair| pair.1.to_owned());
        let proxy = proxy_for(&url.parse().unwrap(), variable);
        proxy.map(|proxy| proxy.host().to_owned()).unwrap_or_default()
    }

    #[test]
    fn each_scheme_has_its_own_variable_and_loopback_has_none() {
        let both = [("http_proxy", "plain:3128"), ("HTTPS_PROXY", "http://secure:3128")];
        assert_eq!(chosen("http://a.example", &both), "plain");
        assert_eq!(chosen("https://a.example", &both), "secure");
        assert_eq!(chosen("https://a.example", &both[..1]), "");
        assert_eq!(chosen("http://a.example", &both[1..]), "");
        for host in ["localhost", "LocalHost:9090", "127.0.0.1", "127.8.0.1:1", "[::1]:9090"] {
            assert_eq!(chosen(&format!("http://{host}"), &both), "", "{host}");
        }
        for (variables, proxy) in [
            ([("HTTP_PROXY", "upper"), ("http_proxy", "lower")], "upper"),
            ([("HTTP_PROXY", ""), ("http_proxy", "lower")], "lower"),
            ([("ALL_PROXY", "all"), ("all_proxy", "all")], ""),
        ] {
            assert_eq!(chosen("http://a.example", &variables), proxy);
        }
    }

    #[test]
    fn exceptions_may_be_domains_ranges_and_ports() {
        for (exceptions, host, is_direct) in [
            ("*", "a.example", true),
            ("*", "192.0.2.1", true),
            ("b.example, A.example ,", "a.example", true),
            ("a.example", "www.a.example", true),
            ("a.example", "data.example", false),
            (".a.example", "a.example", false),
            (".a.example", "www.a.example", true),
            ("*.a.example", "www.a.example", true),
            ("a.example:9090", "a.example:9090", true),
            ("a.example:9090", "a.example:9093", false),
            ("a.example:80", "a.example", true),
            ("192.0.2.0/24", "192.0.2.7:9090", true),
            ("192.0.2.0/24", "198.51.100.7", false),
            ("192.0.2.7:9090", "192.0.2.7:9090", true),
            ("2.7", "192.0.2.7", false),
            ("2001:db8::/32", "[2001:db8::7]", true),
            ("2001:db8::7", "[2001:db8::7]:9090", true),
            ("[2001:db8::7]:9093", "[2001:db8::7]:9090", false),
            (",", "a.example", false),
        ] {
            let variables = [("HTTP_PROXY", "proxy"), ("no_proxy", exceptions)];
            let proxy = chosen(&format!("http://{host}"), &variables);
            assert_eq!(proxy.is_empty(), is_direct, "{host} with {exceptions}");
        }
    }
}
