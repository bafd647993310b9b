package verdict

// smallViolation is the size below which a violation needs stronger evidence to count as stationary:
// the gradient of a constraint such as x² = 0 vanishes on the way to a feasible point.
const smallViolation = 1e-3

// StationaryLimit returns the gradient of half the squared violation, below which that violation counts as stationary.
func StationaryLimit(tolerance, violation float64) float64 {
	return tolerance * violation * min(1, (1/smallViolation)*violation)
}
