package solve

// View is what makes nlp.Run a view of a Run. That type embeds it under an
// unexported name, so it adds nothing to the API.
type View struct {
	run *Run

	// delegated says that the user's method has prepared one of Saddle's, which comes with a strategy.
	delegated bool
}

// ViewOf returns the View of r.
func ViewOf(r *Run) View { return View{run: r} }

func (v *View) viewed() *View { return v }

// viewer is an *nlp.Run.
type viewer interface{ viewed() *View }

// Behind returns the Run that an *nlp.Run is a view of, or nil if that is the zero value.
func Behind(v viewer) *Run { return v.viewed().run }

// Delegate notes that one of Saddle's methods has been prepared on the view.
func Delegate(v viewer) { v.viewed().delegated = true }

// Delegated reports whether one has.
func Delegated(v viewer) bool { return v.viewed().delegated }
