//! What a report says, whatever its format.

pub(super) mod layout;
pub(super) mod link;
pub(super) mod network;
pub(super) mod record;
pub(super) mod shown;
