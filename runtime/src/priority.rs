//! The order of the pool: valid claims, settlements, notices and free calls, then the higher tip.

use crate::{Executive, Insurance, RuntimeCall, RuntimeOrigin, UncheckedExtrinsic};
use frame_support::dispatch::CheckIfFeeless;
use sp_core::H256;
use sp_runtime::transaction_validity::{
    TransactionPriority, TransactionSource, TransactionValidity,
};
use sp_runtime::MultiAddress;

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
    let signer = transaction.preamble.clone().to_signed().map(|(address, ..)| address);
    // First, so that no proof is verified for a sender with no funds or a false signature.
    let mut valid = Executive::validate_transaction(source, transaction, block)?;
    valid.priority = valid.priority.min(DEADLINE_RANK - 1);
    // A call that skips its fee skips its tip too. It is free once, so only under the next nonce.
    let goes_first = |call: &pallet_insurance::Call<_>| match signer {
        Some(MultiAddress::Id(who)) => {
            Insurance::settles_whole(&who, call)
                || valid.requires.is_empty() && call.is_feeless(&RuntimeOrigin::signed(who))
        }
        _ => false,
    };
    if call.is_some_and(|call| Insurance::races_a_deadline(&call) || goes_first(&call)) {
        valid.priority += DEADLINE_RANK;
    }
    Ok(valid)
}
