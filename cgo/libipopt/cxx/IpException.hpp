#ifndef SADDLE_IPOPT_EXCEPTION_HPP
#define SADDLE_IPOPT_EXCEPTION_HPP

#include <string>

#include "IpJournalist.hpp"
#include "IpUtils.hpp"

namespace Ipopt {

class IpoptException {
public:
	IpoptException(const std::string &message, const std::string &file, Index line, const std::string &type = "IpoptException")
	    : message_(message), origin_(type + " at " + file + ":" + std::to_string(line)) {}
	virtual ~IpoptException() = default;

	const std::string &Message() const { return message_; }

	void ReportException(const Journalist &journalist, EJournalLevel level = J_ERROR) const {
		journalist.Printf(level, J_MAIN, "%s: %s\n", origin_.c_str(), message_.c_str());
	}

private:
	std::string message_, origin_;
};

} // namespace Ipopt

#define DECLARE_STD_EXCEPTION(type)                                                                                            \
	struct type : Ipopt::IpoptException {                                                                                  \
		type(const std::string &message, const std::string &file, Ipopt::Index line) : IpoptException(message, file, line, #type) {} \
	}

// Programs write these two with and without a semicolon.
#define THROW_EXCEPTION(type, message) throw type(message, __FILE__, __LINE__);
#define ASSERT_EXCEPTION(condition, type, message) \
	if (!(condition)) { THROW_EXCEPTION(type, std::string(#condition " is false: ") + message) }

#endif
