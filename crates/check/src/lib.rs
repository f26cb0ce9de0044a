//! Judges an answer on the problem as it was given, apart from the algorithm that found it.
