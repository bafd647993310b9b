package textio

import (
	"encoding/binary"
	"math"
	"math/bits"
)

const (
	maxDigits = 19 // that always fit a uint64
	maxPlaces = 27 // the last power of five that does
)

var powersOfFive = func() (powers [maxPlaces + 1]uint64) {
	powers[0] = 1
	for k := range maxPlaces {
		powers[k+1] = 5 * powers[k]
	}
	return powers
}()

// decimal reads the usual kind of number from the start of text, in one pass and with correct
// rounding. It returns the length 0 if the number is too long, too large or too small for that.
func decimal(text []byte) (value float64, length int) {
	sign, from := 1.0, 0
	if len(text) > 0 && text[0] == '-' {
		sign, from = -1, 1
	}
	mantissa, at := uint64(0), from
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		mantissa = 10*mantissa + uint64(text[at]-'0')
	}
	digits, places := at-from, 0
	if digits == 0 || digits > maxDigits {
		return 0, 0
	}
	if at < len(text) && text[at] == '.' {
		at++
		point := at
		if mantissa == 0 { // leading zeros are not significant
			for at < len(text) && text[at] == '0' {
				at++
			}
			digits = point - at
		}
		mantissa, at = appendDigits(mantissa, text, at)
		places = at - point
		digits += places
	}
	if at+len("e-05") <= len(text) && text[at] == 'e' && text[at+1] == '-' {
		exponent, end := appendDigits(0, text[:at+len("e-05")], at+len("e-"))
		if end == at+len("e-") {
			return 0, 0
		}
		places, at = places+int(exponent), end
	}
	if digits > maxDigits || places > maxPlaces {
		return 0, 0
	}
	return sign * quotient(mantissa, places), at
}

// appendDigits reads digits from text[at] on, eight at a time while it can. The number may overflow.
func appendDigits(number uint64, text []byte, at int) (result uint64, end int) {
	const ones = 0x0101010101010101
	for ; at+8 <= len(text); at += 8 {
		v := binary.LittleEndian.Uint64(text[at:]) ^ '0'*ones
		if (v|(v+6*ones))&(0xf0*ones) != 0 { // some byte is above 9
			break
		}
		v = (10*v + v>>8) & 0x00ff00ff00ff00ff // join neighbours, three times over
		v = (100*v + v>>16) & 0x0000ffff0000ffff
		number = 1e8*number + (10000*v+v>>32)&0xffffffff
	}
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		number = 10*number + uint64(text[at]-'0')
	}
	return number, at
}

// quotient returns the float64 nearest to mantissa / 10^places.
func quotient(mantissa uint64, places int) float64 {
	if places == 0 || mantissa == 0 {
		return float64(mantissa)
	}
	// Divide by the power of five, with both shifted so that the quotient has 62 or 63 bits.
	divisor := powersOfFive[places]
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	mantissa <<= up
	q, remainder := bits.Div64(mantissa>>2, mantissa<<62, divisor<<down)
	if remainder != 0 {
		q |= 1 // so that it does not round as a tie
	}
	const bias, fractionBits = 1023, 52
	return float64(int64(q)) * math.Float64frombits(uint64(bias+down-up-62-places)<<fractionBits)
}
