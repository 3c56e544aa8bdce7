//! Binomial coefficients in 128 bits.

/// `n` choose `k`, or `None` if it does not fit.
pub fn binomial(n: usize, k: usize) -> Option<u128> {
    let Some(rest) = n.checked_sub(k) else { return Some(0) };
    (1..=k.min(rest) as u128).try_fold(1u128, |count, chosen| {
        // Dividing first keeps a result that fits from overflowing on the way.
        let factor = n as u128 - chosen + 1;
        (count / chosen).checked_mul(factor)?.checked_add(count % chosen * factor / chosen)
    })
}

#[cfg(test)]
mod tests {
    use super::binomial;

    #[test]
    fn is_exact_up_to_the_edge_of_128_bits() {
        assert_eq!(binomial(10_000, 3), Some(166_616_670_000));
        assert_eq!(binomial(3, 4), Some(0));
        assert_eq!(binomial(131, 65), Some(188_694_833_082_770_476_622_296_176_145_946_360_850));
        assert_eq!(binomial(132, 66), None);
    }
}
