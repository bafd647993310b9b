// Package quick has only tests. They guard every method against losing a right answer or taking more calls,
// on generated problems with known optima. See docs/benchmarks.md.
package quick
