// Package release has only tests. They hold Saddle, as users meet it, to what
// the manual says and to what earlier releases promised.
package release
