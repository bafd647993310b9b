package solve

// Account is what a method says of itself as it runs. Users' methods have it as fields of nlp.Run, so it is stored there.
type Account struct {
	method, variant *string
	lowerBound      *float64
}

// NewAccount returns the Account that is stored in the given places.
func NewAccount(method, variant *string, lowerBound *float64) Account {
	return Account{method, variant, lowerBound}
}

// Method and Variant go into the Result of the point that they find.
func (a Account) Method() string  { return *a.method }
func (a Account) Variant() string { return *a.variant }

// SetMethod names the method that is to run.
func (a Account) SetMethod(name string) { *a.method = name }

// SetVariant is for a choice that a method makes as it iterates.
func (a Account) SetVariant(words string) { *a.variant = words }

// LowerBound is one on the least f, in the method's units. It is -Inf when a solve begins.
func (a Account) LowerBound() float64 { return *a.lowerBound }

// SetLowerBound is for a method that can prove one.
func (a Account) SetLowerBound(f float64) { *a.lowerBound = f }
