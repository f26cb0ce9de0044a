//! What ranks tell each other, as bytes.

use optimkit::{Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// One rank's part in an exchange.
#[derive(Serialize, Deserialize)]
pub(crate) enum Header {
    /// The round that it is in, and the outcomes of its tasks: the length of each one's bytes, which
    /// follow, or its error.
    Shares(Round, Vec<Result<usize, Failure>>),
    /// It has left the solver, perhaps with an error, and takes part in nothing more.
    Left(Option<Failure>),
}

/// What all ranks must agree on before they may use each other's values.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Round {
    pub(crate) tasks: usize,
    /// The FNV-1a hash of the point's bits, which is the same in every build.
    point: u64,
}

impl Round {
    pub(crate) fn new(tasks: usize, x: &[f64]) -> Self {
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self {
            tasks,
            point: x.iter().flat_map(|x| x.to_le_bytes()).fold(0xcbf2_9ce4_8422_2325, mix),
        }
    }
}

/// The length of the header, the header, and the payload.
pub(crate) fn pack(header: &Header, payload: &[u8]) -> Vec<u8> {
    let header = serde_json::to_vec(header).unwrap_or_default();
    [&(header.len() as u64).to_le_bytes(), &header[..], payload].concat()
}

pub(crate) fn unpack(message: &[u8]) -> Result<(Header, &[u8])> {
    let (length, rest) = message.split_first_chunk().ok_or_else(out_of_step)?;
    let (header, payload) =
        rest.split_at_checked(u64::from_le_bytes(*length) as usize).ok_or_else(out_of_step)?;
    Ok((from_bytes(header)?, payload))
}

pub(crate) fn to_bytes(result: Result<impl Serialize>) -> Result<Vec<u8>> {
    serde_json::to_vec(&result?).map_err(|_| out_of_step())
}

pub(crate) fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|_| out_of_step())
}

pub(crate) fn out_of_step() -> Error {
    Error::argument("ranks", "are out of step; each must run the same program on the same problem")
}

pub(crate) fn drifted() -> Error {
    let problem = "are at different points, so they cannot share differences; each needs the same \
                   start, the same values from its functions, and a processor with the same vector \
                   instructions";
    Error::argument("ranks", problem)
}

/// An [`Error`] in transit. A callback's own error travels as its text, and a point as its bits.
#[derive(Serialize, Deserialize)]
pub(crate) enum Failure {
    Callback { callback: String, text: String, x: Vec<u64> },
    Evaluation { callback: String, problem: String, x: Vec<u64> },
    Other(String),
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        let bits = |x: &[f64]| x.iter().map(|x| x.to_bits()).collect();
        match error {
            Error::Callback { callback, source, x, .. } => Self::Callback {
                callback: (*callback).into(),
                text: source.to_string(),
                x: bits(x),
            },
            Error::Evaluation { callback, problem, x, .. } => Self::Evaluation {
                callback: (*callback).into(),
                problem: problem.clone(),
                x: bits(x),
            },
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        const NAMES: [&str; 9] = [
            "nonlcon",
            "seminfcon",
            "solve",
            "the gradient",
            "gradc",
            "the Hessian",
            "HessFcn",
            "HessMult",
            "JacobMult",
        ];
        let name =
            |callback: String| NAMES.into_iter().find(|&name| name == callback).unwrap_or("fun");
        let point = |x: Vec<u64>| x.into_iter().map(f64::from_bits).collect::<Vec<_>>();
        match failure {
            Failure::Callback { callback, text, x } => {
                Self::callback(name(callback), &point(x), text.into())
            }
            Failure::Evaluation { callback, problem, x } => {
                Self::evaluation(name(callback), &point(x), problem)
            }
            Failure::Other(text) => Self::callback("another rank", &[], text.into()),
        }
    }
}
