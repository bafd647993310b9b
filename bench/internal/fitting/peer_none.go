//go:build !peers

package fitting

func peerFitters() []*fitter { return nil }
