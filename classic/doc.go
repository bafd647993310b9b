// Package classic has the textbook methods of Nemirovski's Optimization II (1999), whose sections the comments cite.
// They are for small problems, for teaching and for comparisons; each says when it beats the automatic choice.
//
// Each is a method for saddle.Minimize, and refuses a problem of more than 2000 variables and constraints.
// They serve up to a few hundred.
package classic
