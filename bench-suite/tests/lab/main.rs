//! The families against closed forms, and experiments as their users run them.

mod counters;
mod experiments;
mod families;
mod own_models;
