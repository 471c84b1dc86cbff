//! Serialisation for messages. All ranks run the same program, so the bytes carry no types or versions.

use std::array::from_fn;
use std::sync::Arc;

use crate::tensor::Sym;

/// A value that can be sent to another rank.
pub(crate) trait Wire: Sized {
    /// Appends the value to a message.
    fn put(&self, bytes: &mut Vec<u8>);
    /// Reads what [`Self::put`] wrote, and advances `bytes` past it.
    fn take(bytes: &mut &[u8]) -> Self;

    fn packed(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }
}

/// Implements [`Wire`] for a struct by sending the listed fields. The receiver takes the others from `..rest`.
macro_rules! wire {
    ($type:ident $(<$dim:ident>)? { $($field:ident),+ $(; ..$rest:expr)? }) => {
        impl $(<const $dim: usize>)? $crate::comm::Wire for $type $(<$dim>)? {
            fn put(&self, bytes: &mut Vec<u8>) {
                $($crate::comm::Wire::put(&self.$field, bytes);)+
            }

            fn take(bytes: &mut &[u8]) -> Self {
                Self { $($field: $crate::comm::Wire::take(bytes),)+ $(..$rest)? }
            }
        }
    };
}
pub(crate) use wire;

macro_rules! numbers {
    ($($type:ty),+) => {$(
        impl Wire for $type {
            #[inline]
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn take(bytes: &mut &[u8]) -> Self {
                let (own, rest) = bytes.split_first_chunk().expect("a message is read as it was written");
                *bytes = rest;
                Self::from_le_bytes(*own)
            }
        }
    )+};
}
numbers!(u8, u32, i32, u64, usize, f32, f64);

macro_rules! tuple {
    ($($type:ident $place:tt),+) => {
        impl<$($type: Wire),+> Wire for ($($type,)+) {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$place.put(bytes);)+
            }

            fn take(bytes: &mut &[u8]) -> Self {
                ($($type::take(bytes),)+)
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);

impl Wire for bool {
    fn put(&self, bytes: &mut Vec<u8>) {
        u8::from(*self).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        u8::take(bytes) != 0
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        from_fn(|_| T::take(bytes))
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        (0..usize::take(bytes)).map(|_| T::take(bytes)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        bool::take(bytes).then(|| T::take(bytes))
    }
}

impl<T: Wire> Wire for Arc<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        T::put(self, bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        T::take(bytes).into()
    }
}

impl Wire for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.as_bytes().to_vec().put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        Self::from_utf8_lossy(&Vec::take(bytes)).into_owned()
    }
}

impl<const D: usize> Wire for Sym<D> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.components().for_each(|value| value.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        Self::from_components(&from_fn::<_, 6, _>(|k| if k < Self::COMPONENTS { f64::take(bytes) } else { 0.0 }))
    }
}
