//! Every limit, at one less, at the limit itself and at one more.

mod format;
mod settings;
mod version_2;
mod version_3;
