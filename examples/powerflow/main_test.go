package main

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"testing"
)

func mustDispatch(t *testing.T, net network) operation {
	t.Helper()
	o, err := dispatch(net)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// The flows are found again from complex currents, without the model's formulas.
func TestObeysOhmAndKirchhoff(t *testing.T) {
	net := region()
	o := mustDispatch(t, net)
	surplus := make([]complex128, len(net.buses))
	for k, g := range net.generators {
		surplus[g.bus] += complex(o.active[k], o.reactive[k])
	}
	congested := 0
	for k, l := range net.lines {
		loading := 0.0
		for end, i := range l.ends {
			j := l.ends[1-end]
			here, there := cmplx.Rect(o.voltage[i], o.angle[i]), cmplx.Rect(o.voltage[j], o.angle[j])
			current := (here-there)/complex(l.resistance, l.reactance) + here*complex(0, l.charging/2)
			power := baseMVA * here * cmplx.Conj(current)
			surplus[i] -= power
			loading = max(loading, cmplx.Abs(power)/l.rating)
		}
		if loading > 1+1e-6 || math.Abs(loading-o.loading[k]) > 1e-6 {
			t.Errorf("line %d has the loading %v, and reports %v", k, loading, o.loading[k])
		}
		if o.congested(k) {
			congested++
		}
	}
	if congested == 0 {
		t.Error("no line is congested")
	}
	for i, b := range net.buses {
		if cmplx.Abs(surplus[i]-complex(b.loadP, b.loadQ)) > 1e-5 {
			t.Errorf("%+v gets %v", b, surplus[i])
		}
	}
	if err := drawOperation(filepath.Join(t.TempDir(), "network.svg"), net, o); err != nil {
		t.Error(err)
	}
}

func TestPriceIsTheCostOfMoreLoad(t *testing.T) {
	const step = 0.1 // MW
	for i, price := range mustDispatch(t, region()).price {
		more, less := region(), region()
		more.buses[i].loadP += step
		less.buses[i].loadP -= step
		slope := (mustDispatch(t, more).cost - mustDispatch(t, less).cost) / (2 * step)
		if math.Abs(slope-price) > 0.01 {
			t.Errorf("bus %d has the price %v, but more load costs %v", i, price, slope)
		}
	}
}
