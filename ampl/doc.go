// Package ampl reads and writes the files by which AMPL, Pyomo and JuMP talk to a
// solver: problems in .nl format and solutions in .sol format.
//
// The formats are David Gay's, from "Writing .nl Files" and "Hooking Your Solver to AMPL".
package ampl
