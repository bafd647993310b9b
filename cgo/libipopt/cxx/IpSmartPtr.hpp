#ifndef SADDLE_IPOPT_SMART_PTR_HPP
#define SADDLE_IPOPT_SMART_PTR_HPP

#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include "IpReferenced.hpp"

namespace Ipopt {

// Shares a ReferencedObject, and deletes it with its last owner. The count is in the object, so a raw pointer converts at any time.
template <class T> class SmartPtr {
public:
	SmartPtr() = default;
	SmartPtr(T *object) : object_(object) {
		if (object_) ++owners();
	}
	SmartPtr(const SmartPtr &other) : SmartPtr(other.object_) {}
	template <class U, class = typename std::enable_if<std::is_convertible<U *, T *>::value>::type>
	SmartPtr(const SmartPtr<U> &other) : SmartPtr(other.operator->()) {}

	// Not inlined, or GCC cannot see that only the last owner deletes, and warns of a use after that.
	__attribute__((noinline)) ~SmartPtr() {
		if (!object_) return;
		Index left = --owners();
		if (left == 0) delete object_;
	}

	SmartPtr &operator=(SmartPtr other) {
		std::swap(object_, other.object_);
		return *this;
	}

	T *operator->() const { return object_; }
	T &operator*() const { return *object_; }

private:
	std::atomic<Index> &owners() const { return static_cast<const ReferencedObject *>(object_)->owners_; }

	T *object_ = nullptr;
};

template <class T> T *GetRawPtr(const SmartPtr<T> &p) { return p.operator->(); }
template <class T> SmartPtr<const T> ConstPtr(const SmartPtr<T> &p) { return GetRawPtr(p); }
template <class T> bool IsNull(const SmartPtr<T> &p) { return GetRawPtr(p) == nullptr; }
template <class T> bool IsValid(const SmartPtr<T> &p) { return !IsNull(p); }

template <class T, class U> bool operator==(const SmartPtr<T> &a, U *b) {
	return static_cast<const ReferencedObject *>(GetRawPtr(a)) == static_cast<const ReferencedObject *>(b);
}
template <class T, class U> bool operator==(U *a, const SmartPtr<T> &b) { return b == a; }
template <class T, class U> bool operator==(const SmartPtr<T> &a, const SmartPtr<U> &b) { return a == GetRawPtr(b); }
template <class T, class U> bool operator!=(const SmartPtr<T> &a, U *b) { return !(a == b); }
template <class T, class U> bool operator!=(U *a, const SmartPtr<T> &b) { return !(b == a); }
template <class T, class U> bool operator!=(const SmartPtr<T> &a, const SmartPtr<U> &b) { return !(a == b); }
template <class T> bool operator<(const SmartPtr<T> &a, const SmartPtr<T> &b) { return std::less<T *>()(GetRawPtr(a), GetRawPtr(b)); }

} // namespace Ipopt

#endif
