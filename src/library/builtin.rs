//! The libraries that are compiled into the program.
