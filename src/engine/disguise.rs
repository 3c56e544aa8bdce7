//! Keyed hashes, by which a later process recognises a value or a word that was never stored.

use siphasher::sip::SipHasher13;

use super::evidence::tokens::tokens;

#[derive(Clone, Copy)]
pub struct Disguise(SipHasher13);

impl Disguise {
    pub fn new(key: &[u8; 16]) -> Self {
        Self(SipHasher13::new_with_key(key))
    }

    pub fn hash(&self, bytes: &[u8]) -> u64 {
        self.0.hash(bytes)
    }

    /// Replaces each word with a hash of the same length and shape, so that a phrase can still be searched for.
    pub fn text(&self, text: &str) -> String {
        let mut disguised = text.as_bytes().to_vec();
        for span in tokens(text) {
            let word = &mut disguised[span];
            let mut bits = self.hash(&word.to_ascii_lowercase());
            for (position, byte) in word.iter_mut().enumerate() {
                if position % 8 == 7 {
                    bits = self.hash(&bits.to_le_bytes());
                }
                let pick = bits.rotate_right(8 * (position % 8) as u32) as u8;
                *byte = match *byte {
                    b'0'..=b'9' => b'0' + pick % 10,
                    b'A'..=b'Z' => b'A' + pick % 26,
                    _ => b'a' + pick % 26,
                };
            }
        }
        String::from_utf8(disguised).unwrap_or_default()
    }
}

impl std::fmt::Debug for Disguise {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Disguise(..)")
    }
}
