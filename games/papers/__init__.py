"""Each paper's trees and automata."""
