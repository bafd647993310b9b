// Package solve is the driver of a solve: it holds the limits, reports progress, keeps the best point
// and takes checkpoints. It does no mathematics. The other stages are the packages below this folder.
//
// A [Run] is what Saddle's own methods work with. Users' methods see it through nlp.Run, and
// the types here that share a name with one of package nlp are documented there.
package solve
