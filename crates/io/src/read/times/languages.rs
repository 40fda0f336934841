//! The words of a date in Europe's main languages.

/// Each month in English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages,
/// Polish, Czech and Russian, with the forms that dates put them in. Those that begin a longer form
/// need no entry.
const MONTHS: [&str; 12] = [
    "january jänner janvier enero gennaio janeiro januari tammikuuta stycznia styczeń ledna leden января январь",
    "february février fevrier febrero febbraio fevereiro februari helmikuuta lutego luty února февраля февраль",
    "march märz maerz mrz mars marzo março marco maart mrt marts maaliskuuta marca marzec března březen марта",
    "april avril abril aprile huhtikuuta kwietnia kwiecień dubna duben апреля апрель",
    "may mai mayo maggio maio mei maja toukokuuta května květen мая май",
    "june juni juin junio giugno junho kesäkuuta czerwca czerwiec června červen июня июнь",
    "july juli juillet julio luglio julho heinäkuuta lipca lipiec července červenec июля июль",
    "august août aout agosto augustus augusti elokuuta sierpnia sierpień srpna srpen августа",
    "september septembre septiembre setiembre settembre setembro syyskuuta września wrzesień září сентября сентябрь",
    "october oktober octobre octubre ottobre outubro lokakuuta października październik října říjen октября октябрь",
    "november novembre noviembre novembro marraskuuta listopada listopadu ноября нояб ноябрь",
    "december dezember décembre decembre diciembre dicembre dezembro desember joulukuuta grudnia grudzień prosince prosinec декабря декабрь",
];
const WEEKDAYS: &str = "montag dienstag mittwoch donnerstag freitag samstag sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo \
    lunedì martedì mercoledì giovedì venerdì sabato domenica segunda terça quarta quinta sexta \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
    måndag mandag tisdag tirsdag onsdag torsdag fredag lördag lørdag söndag søndag \
    poniedziałek wtorek środa czwartek piątek sobota niedziela \
    понедельник вторник среда четверг пятница суббота воскресенье";
/// Words that add nothing to a time, as in "1er mai 2026 à 14:05" or "5 de maio de 2026".
const FILLERS: &str = "de del à às alle ore las um uhr om uur kl klo den le er º feira r г в o";

/// The month that `word` names or abbreviates, from 1. A whole name goes first: `mars` is March, and
/// `červen` June, though longer names begin so. `mar` is March too, though Finland's November begins so.
pub(super) fn month(word: &str) -> Option<u32> {
    word.chars().nth(2)?;
    let months = || (1..).zip(MONTHS);
    let is_english = |(_, names): &(u32, &str)| {
        names.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    months().find(is_english).map(|(month, _)| month).or_else(|| {
        let word = word.to_lowercase();
        let whole = months().find(|(_, names)| names.split(' ').any(|name| name == word));
        let mut begun =
            months().filter(|(_, names)| names.split(' ').any(|own| own.starts_with(&word)));
        // `jui` could be June or July.
        whole.or_else(|| begun.next().filter(|_| begun.next().is_none())).map(|(month, _)| month)
    })
}

/// Whether `word` names or abbreviates a day of the week in another language than English.
pub(super) fn is_weekday(word: &str) -> bool {
    let word = word.to_lowercase();
    word.chars().nth(1).is_some() && WEEKDAYS.split(' ').any(|day| day.starts_with(&word))
}

pub(super) fn is_filler(word: &str) -> bool {
    let word = word.to_lowercase();
    FILLERS.split(' ').any(|filler| filler == word)
}
