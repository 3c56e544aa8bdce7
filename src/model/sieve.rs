//! A quick test of whether a short text may have one of hundreds of pieces. Nearly all texts have none, and an exact
//! search takes several times as long to say so.

/// So many pairs of neighbouring bytes of each piece are compared. Each has a byte in the search's state.
const PAIRS: usize = size_of::<u64>();
/// The pieces are grouped by their number of pairs, so that short ones do not weaken the test for long ones.
const GROUPS: usize = u8::BITS as usize;
const KINDS_OF_BYTE: usize = 32;
const KINDS_OF_PAIR: usize = KINDS_OF_BYTE * KINDS_OF_BYTE;
/// For each distance from a piece's end, the groups whose pieces are long enough to have a pair there.
const WITHIN_PIECES: u64 = 0x80C0_E0F0_F8FC_FEFF;

/// A shift-or search, in which a set bit says that no piece of some group can end at some distance.
#[derive(Clone, Debug)]
pub struct Sieve {
    /// The lowest byte is for a piece that ends with the pair, the next for one that ends a byte later, and so on.
    ruled_out: Box<[u64; KINDS_OF_PAIR]>,
    has_a_single_byte: bool,
}

/// Each letter is a kind of its own, in either case, and so are the signs that names and tokens often have.
static KINDS: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = match (byte as u8).to_ascii_lowercase() {
            letter @ b'a'..=b'z' => letter - b'a',
            b'0'..=b'9' => 26,
            b'.' => 27,
            b'_' => 28,
            b'-' => 29,
            b'/' => 30,
            _ => 31,
        };
        byte += 1;
    }
    table
};

/// The kind of each pair of neighbouring bytes.
fn kinds_of_pairs(text: &[u8]) -> impl Iterator<Item = usize> {
    let mut kinds = text.iter().map(|byte| usize::from(KINDS[usize::from(*byte)]) % KINDS_OF_BYTE);
    let mut previous = kinds.next().unwrap_or_default();
    kinds.map(move |kind| std::mem::replace(&mut previous, kind) * KINDS_OF_BYTE + kind)
}

impl Sieve {
    pub fn new<'a>(pieces: impl IntoIterator<Item = &'a str>) -> Self {
        let mut ruled_out = Box::new([WITHIN_PIECES; KINDS_OF_PAIR]);
        let mut has_a_single_byte = false;
        for piece in pieces {
            let Some(group) = piece.len().min(PAIRS + 1).checked_sub(2) else {
                has_a_single_byte = true;
                continue;
            };
            for (distance, pair) in (0..=group).rev().zip(kinds_of_pairs(piece.as_bytes())) {
                ruled_out[pair] &= !(1 << (distance * GROUPS + group));
            }
        }
        Self { ruled_out, has_a_single_byte }
    }

    /// False only if `text` has none of the pieces, in any case.
    pub fn may_have_a_piece(&self, text: &[u8]) -> bool {
        let (mut state, mut always_ruled_out) = (WITHIN_PIECES, u8::MAX);
        for pair in kinds_of_pairs(text) {
            state = state >> GROUPS | self.ruled_out[pair];
            always_ruled_out &= state as u8;
        }
        always_ruled_out != u8::MAX || self.has_a_single_byte
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_text_with_only_parts_of_the_pieces_is_ruled_out() {
        let sieve = Sieve::new([".env", "node_modules", "hr"]);
        assert!(!sieve.may_have_a_piece(b"env/node/modules/h/r.en"));
        assert!(sieve.may_have_a_piece(b"app/.ENV"));
    }

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(500))]

        #[test]
        fn a_text_with_a_piece_always_passes(
            pieces in prop::collection::vec("[a-f._é]{1,12}", 1..5),
            before in "[a-f]{0,9}",
            after in "[a-f]{0,9}",
        ) {
            let text = format!("{before}{}{after}", pieces[0].to_ascii_uppercase());
            prop_assert!(Sieve::new(pieces.iter().map(String::as_str)).may_have_a_piece(text.as_bytes()));
        }
    }
}
