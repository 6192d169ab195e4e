//! Zarr's chunks as bytes. `zarrs` does the codecs, and the caller the reading and writing, since
//! it must tell a lost chunk from an empty one.

use anyhow::Result;
use serde_json::Value;
use std::sync::Arc;
use zarrs::array::{
    Array, ArrayMetadata, ArrayToBytesCodecTraits, CodecOptions, FromArrayBytes, IntoArrayBytes,
};
use zarrs::storage::store::MemoryStore;

/// An array of Zarr's version 2 or 3.
pub struct Chunks(Array<MemoryStore>);

impl Chunks {
    /// From its `.zarray` or its `zarr.json`.
    pub fn new(metadata: &Value) -> Result<Self> {
        let text = metadata.to_string();
        let metadata = match metadata["zarr_format"] == 2 {
            true => ArrayMetadata::V2(serde_json::from_str(&text)?),
            false => ArrayMetadata::V3(serde_json::from_str(&text)?),
        };
        Ok(Self(Array::new_with_metadata(Arc::new(MemoryStore::new()), "/", metadata)?))
    }

    pub fn shape(&self) -> &[u64] {
        self.0.shape()
    }

    pub fn chunk_shape(&self) -> Result<Vec<u64>> {
        Ok(self.0.chunk_shape(&vec![0; self.shape().len()])?.iter().map(|it| it.get()).collect())
    }

    /// A chunk's path within the array.
    pub fn key(&self, chunk: &[u64]) -> String {
        self.0.chunk_key(chunk).as_str().into()
    }

    fn options() -> CodecOptions {
        CodecOptions::default().with_concurrent_target(1)
    }

    pub fn decode<T: FromArrayBytes>(&self, bytes: Vec<u8>) -> Result<T> {
        let Self(array) = self;
        let (shape, kind) = (array.chunk_shape(&vec![0; array.shape().len()])?, array.data_type());
        let codecs = array.codecs();
        let decoded =
            codecs.decode(bytes.into(), &shape, kind, array.fill_value(), &Self::options())?;
        decoded.validate(shape.iter().map(|it| it.get()).product(), kind)?;
        Ok(T::from_array_bytes(decoded.into_owned(), &self.chunk_shape()?, kind)?)
    }

    pub fn encode<'a>(&self, values: impl IntoArrayBytes<'a>) -> Result<Vec<u8>> {
        let Self(array) = self;
        let (shape, kind) = (array.chunk_shape(&vec![0; array.shape().len()])?, array.data_type());
        let (codecs, bytes) = (array.codecs(), values.into_array_bytes(kind)?);
        Ok(codecs.encode(bytes, &shape, kind, array.fill_value(), &Self::options())?.into_owned())
    }
}
