//! SAIF: switching activity.
