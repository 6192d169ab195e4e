//! The order of the pool: valid claims and notices first, and within each rank the higher tip.

use crate::{Executive, Insurance, RuntimeCall, UncheckedExtrinsic};
use sp_core::H256;
use sp_runtime::transaction_validity::{
    TransactionPriority, TransactionSource, TransactionValidity,
};

/// Where the upper rank begins. No tip lifts another call to it.
const DEADLINE_RANK: TransactionPriority = 1 << 63;

/// A valid claim pays no fee, so by fees alone any paid traffic could hold it past its deadline.
pub(crate) fn validate(
    source: TransactionSource,
    transaction: UncheckedExtrinsic,
    block: H256,
) -> TransactionValidity {
    let call = match &transaction.function {
        RuntimeCall::Insurance(call) => Some(call.clone()),
        _ => None,
    };
    // First, so that no proof is verified for a sender who could not pay for a refusal.
    let mut valid = Executive::validate_transaction(source, transaction, block)?;
    valid.priority = valid.priority.min(DEADLINE_RANK - 1);
    if call.is_some_and(|call| Insurance::races_a_deadline(&call)) {
        valid.priority += DEADLINE_RANK;
    }
    Ok(valid)
}
