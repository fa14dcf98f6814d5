//! File formats: bytes to and from the types of the layers below.
