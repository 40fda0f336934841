//! The words that mark a row of figures about the other rows.

const WORDS: &str = "total|totals|subtotal|sub total|grand total|overall|sum|average|avg|mean|median|min|max|\
    minimum|maximum|count|summe|gesamt|gesamtergebnis|zwischensumme|mittelwert|durchschnitt|total général|\
    sous-total|somme|moyenne|total general|total geral|suma|promedio|soma|média|totale|totaal|gemiddelde|итого|всего";

/// Whether `cell` is such a word, alone or with more: `Total:`, `Total (30 days)`, `March total`.
pub(super) fn is_summary(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let bare = cell.split([':', '(']).next().unwrap_or_default().trim_matches([' ', '*']);
    WORDS.split('|').any(|word| word == bare)
        || ["total", "average", "summe"].iter().any(|word| bare.split(' ').any(|own| own == *word))
}
