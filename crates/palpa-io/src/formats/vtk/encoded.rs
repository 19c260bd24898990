//! The binary arrays of an XML file: raw or in base64, and whole or in compressed blocks.

use super::as_whole;
use crate::error::{Fault, quoted};
use crate::formats::binary::{Binary, Scalar};
use crate::formats::xml::Tag;
use base64::Engine;
use std::io::Read;

const CUT_OFF: &str = "the file is cut off: it is too short for the array";
/// LZ4 cannot pack more bytes into one.
const LZ4_RATIO: usize = 255;
/// KiB: more than the strongest setting of LZMA needs.
const LZMA_MEMORY: u32 = 1 << 18;

#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// How all the arrays of a file are stored.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    big_endian: bool,
    /// The type of the sizes that come before an array.
    header: Scalar,
    compressor: Option<Compressor>,
}

/// Bytes that are decoded as they are needed, since the sizes and the data may each have padding.
pub(super) struct Stream<'a> {
    rest: &'a [u8],
    is_base64: bool,
    spare: Vec<u8>,
}

impl<'a> Stream<'a> {
    pub fn new(rest: &'a [u8], is_base64: bool) -> Self {
        Self { rest, is_base64, spare: Vec::new() }
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>, Fault> {
        if !self.is_base64 {
            return Ok(self.rest.split_off(..count).ok_or(CUT_OFF)?.into());
        }
        let mut bytes = std::mem::take(&mut self.spare);
        while bytes.len() < count {
            let length = (count - bytes.len()).div_ceil(3).saturating_mul(4);
            let padding = self.rest.iter().take(length).position(|letter| *letter == b'=');
            let text = self.rest.split_off(..padding.map_or(length, |at| at / 4 * 4 + 4)).ok_or(CUT_OFF)?;
            let outcome = base64::prelude::BASE64_STANDARD.decode_vec(text, &mut bytes);
            outcome.map_err(|error| format!("its base64 is damaged: {error}"))?;
        }
        self.spare = bytes.split_off(count);
        Ok(bytes)
    }
}

impl Storage {
    pub fn of(root: &Tag) -> Result<Self, Fault> {
        let compressor = match root.attribute("compressor").as_deref() {
            None | Some("") => None,
            Some("vtkZLibDataCompressor") => Some(Compressor::Zlib),
            Some("vtkLZ4DataCompressor") => Some(Compressor::Lz4),
            Some("vtkLZMADataCompressor") => Some(Compressor::Lzma),
            Some(other) => Err(format!("the compressor {} is not known", quoted(other)))?,
        };
        let is_wide = root.attribute("header_type").is_some_and(|kind| kind == "UInt64");
        Ok(Self {
            big_endian: root.attribute("byte_order").is_some_and(|order| order == "BigEndian"),
            header: if is_wide { Scalar::I64 } else { Scalar::U32 },
            compressor,
        })
    }

    pub fn values(&self, mut stream: Stream, count: usize, scalar: Scalar) -> Result<Vec<f64>, Fault> {
        let size = count.saturating_mul(scalar.size());
        let bytes = match self.compressor {
            Some(compressor) => self.unpack(&mut stream, compressor, size)?,
            None => {
                let stated = self.sizes(&mut stream, 1)?[0];
                stream.take(stated.min(size))?
            }
        };
        if bytes.len() < size {
            Err(format!("it has {} values, and should have {count}", bytes.len() / scalar.size()))?;
        }
        self.numbers(&bytes, count, scalar)
    }

    fn numbers(&self, bytes: &[u8], count: usize, scalar: Scalar) -> Result<Vec<f64>, Fault> {
        Binary::new(bytes, self.big_endian, &|_| {}).list(count, |bytes| bytes.number(scalar))
    }

    fn sizes(&self, stream: &mut Stream, count: usize) -> Result<Vec<usize>, Fault> {
        let bytes = stream.take(count.saturating_mul(self.header.size()))?;
        self.numbers(&bytes, count, self.header)?.into_iter().map(|size| as_whole(size, "a size")).collect()
    }

    /// It stops once it has `size` bytes, whatever the blocks would give.
    fn unpack(&self, stream: &mut Stream, compressor: Compressor, size: usize) -> Result<Vec<u8>, Fault> {
        let header = self.sizes(stream, 3)?;
        let [block_count, block_size] = [header[0], header[1]];
        let mut bytes = Vec::new();
        for packed_size in self.sizes(stream, block_count)? {
            if bytes.len() >= size {
                break;
            }
            let packed = stream.take(packed_size)?;
            let room = (size - bytes.len()) as u64;
            let outcome = match compressor {
                Compressor::Zlib => {
                    flate2::read::ZlibDecoder::new(&packed[..]).take(room).read_to_end(&mut bytes)
                }
                Compressor::Lzma => lzma_rust2::XzReader::new_mem_limit(&packed[..], false, LZMA_MEMORY)
                    .take(room)
                    .read_to_end(&mut bytes),
                Compressor::Lz4 => {
                    let block =
                        lz4_flex::block::decompress(&packed, block_size.min(LZ4_RATIO * packed.len()));
                    block
                        .map_err(std::io::Error::other)
                        .and_then(|block| block.take(room).read_to_end(&mut bytes))
                }
            };
            outcome.map_err(|error| format!("a compressed block is damaged: {error}"))?;
        }
        Ok(bytes)
    }
}
