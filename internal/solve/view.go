package solve

// View is what makes nlp.Run a view of a Run. That type embeds it under an
// unexported name, so it adds nothing to the API.
type View struct{ run *Run }

// ViewOf returns the View of r.
func ViewOf(r *Run) View { return View{r} }

func (v View) viewed() *Run { return v.run }

// Behind returns the Run that an *nlp.Run is a view of, or nil if that is the zero value.
func Behind(view interface{ viewed() *Run }) *Run { return view.viewed() }
