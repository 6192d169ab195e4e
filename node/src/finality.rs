//! Telling the runtime how far finality has come, which it cannot see for itself.

use sp_inherents::{Error, InherentData, InherentDataProvider, InherentIdentifier};

/// The number of this node's latest finalised block.
pub struct Finalised(pub u32);

#[async_trait::async_trait]
impl InherentDataProvider for Finalised {
    async fn provide_inherent_data(&self, data: &mut InherentData) -> Result<(), Error> {
        data.put_data(pallet_consortium::FINALITY_INHERENT, &self.0)
    }

    async fn try_handle_error(
        &self,
        _: &InherentIdentifier,
        _: &[u8],
    ) -> Option<Result<(), Error>> {
        None
    }
}
