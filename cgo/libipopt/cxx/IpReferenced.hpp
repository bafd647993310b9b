#ifndef SADDLE_IPOPT_REFERENCED_HPP
#define SADDLE_IPOPT_REFERENCED_HPP

#include <atomic>

#include "IpTypes.hpp"

namespace Ipopt {

// The base of what a SmartPtr can own.
class ReferencedObject {
public:
	ReferencedObject() = default;
	ReferencedObject(const ReferencedObject &) {} // nobody owns a copy yet
	ReferencedObject &operator=(const ReferencedObject &) { return *this; }
	virtual ~ReferencedObject() = default;

	Index ReferenceCount() const { return owners_; }

private:
	template <class> friend class SmartPtr;
	mutable std::atomic<Index> owners_{0};
};

} // namespace Ipopt

#endif
