package main

import (
	"math"

	"github.com/saddleopt/saddle/model"
)

// The species. They and all their data are invented.
const (
	a = iota
	b
	c
	species
)

const (
	gasConstant, atmosphere = 8.314462618, 101325 // J/(mol K), Pa
	density, heatCapacity   = 9000, 150           // of any liquid: mol/m³, J/(mol K)
	feed, feedTemperature   = 10, 300             // mol/s of A, K
	volume, reactorPressure = 6, 1.5e6            // m³, Pa
	pumpEfficiency          = 0.7
	minPurity               = 0.9 // the mole fraction of B in the product

	productPrice, feedPrice              = 0.025, 0.01        // $/mol of B, and of A
	steamPrice, coolingPrice, powerPrice = 1.2e-8, 1e-9, 6e-8 // $/J
)

var (
	boilingPoint = [species]float64{390, 330, 470}    // K, at one atmosphere
	latentHeat   = [species]float64{35e3, 29e3, 42e3} // J/mol

	// Reaction i turns species i into the next, at first order.
	reactions = [...]struct{ factor, activation, heat float64 }{ // 1/s, J/mol, J/mol released
		{5e5, 60e3, 40e3},
		{3e8, 90e3, 15e3},
	}
)

// The settings that an operator chooses.
const (
	reactorTemperature = iota // K
	flashTemperature          // K
	flashPressure             // Pa
	purgeShare                // of the liquid
	settingCount
)

type settings [settingCount]float64

var (
	today   = settings{350, 355, 1.2e5, 0.2}
	lowest  = settings{330, 320, 1e5, 0.01}
	highest = settings{400, 400, 5e5, 0.9}
)

// stream is the flow of each species, in mol/s.
type stream [species]model.Expr

func (s stream) total() model.Expr         { return model.Sum(s[:]...) }
func (s stream) fraction(i int) model.Expr { return s[i].Div(s.total()) }

type plant struct {
	model.Model
	settings                          [settingCount]model.Expr
	effluent, product, recycle, purge stream
	cooling, heating, pumping         model.Expr // W
	purity, profit                    model.Expr // a mole fraction, $/s
}

// newPlant states the equations of the plant, whose settings lie between two limits.
func newPlant(lower, upper settings) *plant {
	p := new(plant)
	for i := range p.settings {
		p.settings[i] = p.Var(lower[i], upper[i], today[i])
	}
	for _, s := range []*stream{&p.effluent, &p.product, &p.recycle, &p.purge} {
		*s = stream(p.Vars(species, 0, math.Inf(1), feed/2))
	}
	p.addReactor()
	p.addFlash()
	rise := model.Const(reactorPressure).Sub(p.settings[flashPressure])
	p.pumping = p.define(p.recycle.total().Mul(rise).Scale(1 / (density * pumpEfficiency)))
	p.purity = p.define(p.product.fraction(b))
	utilities := model.Dot([]float64{steamPrice, coolingPrice, powerPrice}, []model.Expr{p.heating, p.cooling, p.pumping})
	p.profit = p.define(p.product[b].Scale(productPrice).Shift(-feed * feedPrice).Sub(utilities))
	return p
}

// define returns a new variable that equals e.
func (p *plant) define(e model.Expr) model.Expr {
	v := p.Var(math.Inf(-1), math.Inf(1), 0)
	p.Equate(v, e)
	return v
}

// boltzmann returns exp(-energy/RT).
func boltzmann(energy float64, temperature model.Expr) model.Expr {
	return model.Exp(model.Const(-energy / gasConstant).Div(temperature))
}

func (p *plant) addReactor() {
	temperature := p.settings[reactorTemperature]
	outflow := p.recycle
	outflow[a] = outflow[a].Shift(feed)
	var released model.Expr
	for i, r := range reactions {
		rate := boltzmann(r.activation, temperature).Mul(p.effluent.fraction(i)).Scale(r.factor * density * volume)
		outflow[i], outflow[i+1] = outflow[i].Sub(rate), outflow[i+1].Add(rate)
		released = released.Add(rate.Scale(r.heat))
	}
	for i := range species {
		p.Equate(p.effluent[i], outflow[i])
	}
	warmFeed := temperature.Shift(-feedTemperature).Scale(feed * heatCapacity)
	warmRecycle := temperature.Sub(p.settings[flashTemperature]).Mul(p.recycle.total()).Scale(heatCapacity)
	p.cooling = p.define(released.Sub(warmFeed).Sub(warmRecycle))
}

// addFlash has Raoult's law, with vapour pressures by Clausius and Clapeyron, and splits the liquid.
func (p *plant) addFlash() {
	temperature, pressure := p.settings[flashTemperature], p.settings[flashPressure]
	var liquid stream
	for i := range liquid {
		liquid[i] = p.recycle[i].Add(p.purge[i])
	}
	for i := range species {
		saturation := boltzmann(latentHeat[i], temperature).Div(boltzmann(latentHeat[i], model.Const(boilingPoint[i]))).Scale(atmosphere)
		p.Equate(p.product.fraction(i).Mul(pressure), liquid.fraction(i).Mul(saturation))
		p.Equate(p.effluent[i], p.product[i].Add(liquid[i]))
		p.Equate(p.purge[i], liquid[i].Mul(p.settings[purgeShare]))
	}
	warm := temperature.Sub(p.settings[reactorTemperature]).Mul(p.effluent.total()).Scale(heatCapacity)
	p.heating = p.define(warm.Add(model.Dot(latentHeat[:], p.product[:])))
}
