//! Lines that are not UTF-8.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

/// Adds `bytes` to `line`.
pub(super) fn decode(bytes: &[u8], code_page: &'static Encoding, line: &mut String) {
    if code_page != WINDOWS_1252 {
        return line.push_str(&code_page.decode_without_bom_handling(bytes).0);
    }
    // Western text is hardly ever UTF-8 by chance, so a stray byte need not spoil its line.
    for chunk in bytes.utf8_chunks() {
        line.extend([
            chunk.valid().trim_start_matches('\u{feff}'),
            &code_page.decode_without_bom_handling(chunk.invalid()).0,
        ]);
    }
}

/// The code page of `line`, and of the like of it among the lines that follow.
pub(super) fn guess(line: &[u8], following: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let others = following.split(|&byte| byte == b'\n');
    for line in [line].into_iter().chain(others.filter(|line| str::from_utf8(line).is_err())) {
        detector.feed(&without_unit_signs(line), false);
        detector.feed(b"\n", false);
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// The detector knows prose, where the ° of °C, the µ of µs and the ³ of m³ are letters of other
/// alphabets.
fn without_unit_signs(line: &[u8]) -> Vec<u8> {
    let is_sign = |at: usize| {
        let (before, after) =
            (line[..at].last().unwrap_or(&b' '), line.get(at + 1).unwrap_or(&b' '));
        matches!((before, line[at]), (0..0x80, 0xb0 | 0xb5) | (b'm' | b's', 0xb2 | 0xb3))
            && after.is_ascii()
    };
    (0..line.len()).filter(|&at| !is_sign(at)).map(|at| line[at]).collect()
}
