//! Named dates: the public holidays of countries, and any that the user lists.

use std::collections::BTreeMap;

use anomalon_core::ParamError;
use holidays_rs::{Calendar, Country, Date};

use super::countries::COUNTRIES;

#[derive(Debug, Clone, Default)]
pub(crate) struct Holidays {
    countries: Vec<Country>,
    listed: BTreeMap<i64, String>,
}

impl Holidays {
    /// Reads `entries`, each a country's code or a date and then its name.
    pub(crate) fn parse(entries: &[String]) -> Result<Self, ParamError> {
        let mut holidays = Self::default();
        for entry in entries.iter().map(|entry| entry.trim()) {
            let code = if entry.eq_ignore_ascii_case("UK") { "GB" } else { entry };
            let country = COUNTRIES.iter().find(|own| own.0.eq_ignore_ascii_case(code));
            let (date, name) = entry.split_once(' ').unwrap_or((entry, "a holiday"));
            let date = date.parse::<jiff::civil::Date>().ok().and_then(|date| {
                Date::new(date.year().into(), date.month() as u8, date.day() as u8)
            });
            let wanted = || match entry.len() {
                2 => {
                    let codes = COUNTRIES.map(|own| own.0).join(" ");
                    format!("a list of dates, or one of the countries that are known: {codes}")
                }
                _ => "a country's code such as US, or a date and its name such as \
                      \"2026-11-27 Black Friday\""
                    .to_owned(),
            };
            let is_read = country.is_some() || date.is_some();
            ParamError::require(is_read, "holidays", format_args!("{entry:?}"), wanted())?;
            holidays.countries.extend(country.map(|own| own.1));
            holidays.listed.extend(date.map(|own| (own.days_from_epoch(), name.trim().to_owned())));
        }
        Ok(holidays)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.countries.is_empty() && self.listed.is_empty()
    }

    /// The name of the holiday on this `day`. One that falls at a weekend and is made up for on a
    /// weekday has both days.
    pub(crate) fn on(&self, day: i64) -> Option<String> {
        let date = Date::from_days_from_epoch(day);
        let public = |&country: &Country| {
            let own =
                country.holidays().iter().find(|own| own.rule.resolve(date.year) == Some(date));
            own.map(|own| own.name.to_owned()).or_else(|| {
                Some(format!("{} (observed)", Calendar::new(country).holiday_name(date)?))
            })
        };
        self.listed.get(&day).cloned().or_else(|| self.countries.iter().find_map(public))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_has_the_name_that_the_user_or_the_country_gives_it() {
        let entries = ["us", "2021-11-26 Black Friday", "2021-07-04 Our party"].map(str::to_owned);
        let holidays = Holidays::parse(&entries).unwrap();
        let on = |month, day| holidays.on(Date::new(2021, month, day).unwrap().days_from_epoch());
        assert_eq!(on(11, 26).as_deref(), Some("Black Friday"));
        assert_eq!(on(7, 4).as_deref(), Some("Our party"));
        assert_eq!(on(12, 25).as_deref(), Some("Christmas Day"));
        assert_eq!(on(12, 24).as_deref(), Some("Christmas Day (observed)"));
        assert_eq!(on(12, 23), None);
    }

    #[test]
    fn every_country_has_a_code_of_its_own_and_any_year() {
        assert!(Country::ALL.iter().all(|&all| COUNTRIES.iter().any(|own| own.1 == all)));
        assert!(COUNTRIES.is_sorted_by(|a, b| a.0 < b.0));
        let all = Holidays::parse(&COUNTRIES.map(|own| own.0.to_owned())).unwrap();
        for nanos in [i128::MIN, i128::MAX] {
            let day = anomalon_core::Time::from_nanos(nanos).day();
            assert!((day..day + 366).any(|day| all.on(day).is_some()));
        }
    }
}
