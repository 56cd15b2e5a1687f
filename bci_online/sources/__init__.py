"""Things that send EEG over LSL, and their faults."""
