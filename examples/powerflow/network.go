package main

const (
	baseMVA                = 100
	minVoltage, maxVoltage = 0.95, 1.05 // per unit
)

type bus struct {
	name         string
	loadP, loadQ float64 // MW, Mvar
	east, north  float64 // its place in the picture
}

type generator struct {
	name                      string
	bus                       int
	maxP, maxQ                float64 // MW, Mvar
	linearCost, quadraticCost float64 // $/h, for each MW and MW²
}

// line is a π-model, with half of its charging at each end.
type line struct {
	ends                            [2]int
	resistance, reactance, charging float64 // per unit
	rating                          float64 // MVA
}

type network struct {
	buses      []bus
	generators []generator
	lines      []line
}

// region is an invented network, whose cheap power is far from its city.
func region() network {
	const dam, mill, mine, town, city, port = 0, 1, 2, 3, 4, 5
	return network{
		buses: []bus{
			{"Dam", 0, 0, 0, 1},
			{"Mill", 60, 20, 1, 2},
			{"Mine", 40, 15, 1, 0},
			{"Town", 70, 20, 2.4, 0},
			{"City", 220, 60, 2.4, 2},
			{"Port", 50, 15, 3.4, 1},
		},
		generators: []generator{
			{"Hydro", dam, 260, 120, 8, 0.01},
			{"Coal", mine, 200, 100, 24, 0.03},
			{"Gas", port, 220, 140, 48, 0.06},
		},
		lines: []line{
			{[2]int{dam, mill}, 0.010, 0.06, 0.04, 220},
			{[2]int{dam, mine}, 0.012, 0.08, 0.04, 150},
			{[2]int{mill, mine}, 0.020, 0.12, 0.05, 90},
			{[2]int{mill, city}, 0.014, 0.09, 0.06, 130},
			{[2]int{mine, town}, 0.014, 0.09, 0.06, 180},
			{[2]int{town, city}, 0.018, 0.11, 0.04, 100},
			{[2]int{town, port}, 0.012, 0.08, 0.03, 100},
			{[2]int{city, port}, 0.008, 0.05, 0.03, 140},
		},
	}
}
