#ifndef SADDLE_IPOPT_OPTIONS_LIST_HPP
#define SADDLE_IPOPT_OPTIONS_LIST_HPP

#include <cctype>
#include <istream>
#include <locale>
#include <map>
#include <sstream>
#include <string>

#include "IpException.hpp"
#include "SaddleTNLP.h"

namespace Ipopt {

DECLARE_STD_EXCEPTION(OPTION_INVALID);

// The options of docs/options.md, by name. A setter prints the cause and returns false if the name or the value is wrong.
class OptionsList : public ReferencedObject {
public:
	// An option that was set without may_change keeps its value. That is no error.
	virtual bool SetStringValue(const std::string &name, const std::string &value, bool may_change = true, bool = false) {
		bool valid = saddle_tnlp_library()->check_option(name.c_str(), value.c_str());
		if (valid && isChangeable(name)) options_[lower(name)] = Setting{value, may_change};
		return valid;
	}
	virtual bool SetNumericValue(const std::string &name, Number value, bool may_change = true, bool = false) {
		std::ostringstream text;
		text.imbue(std::locale::classic());
		text.precision(std::numeric_limits<Number>::max_digits10);
		text << value;
		return SetStringValue(name, text.str(), may_change);
	}
	virtual bool SetIntegerValue(const std::string &name, Index value, bool may_change = true, bool = false) {
		return SetStringValue(name, std::to_string(value), may_change);
	}
	virtual bool SetBoolValue(const std::string &name, bool value, bool may_change = true, bool = false) {
		return SetStringValue(name, value ? "yes" : "no", may_change);
	}

	virtual bool SetStringValueIfUnset(const std::string &name, const std::string &value, bool may_change = true, bool = false) {
		return find(name, "") || SetStringValue(name, value, may_change);
	}
	virtual bool SetNumericValueIfUnset(const std::string &name, Number value, bool may_change = true, bool = false) {
		return find(name, "") || SetNumericValue(name, value, may_change);
	}
	virtual bool SetIntegerValueIfUnset(const std::string &name, Index value, bool may_change = true, bool = false) {
		return find(name, "") || SetIntegerValue(name, value, may_change);
	}
	virtual bool SetBoolValueIfUnset(const std::string &name, bool value, bool may_change = true, bool = false) {
		return find(name, "") || SetBoolValue(name, value, may_change);
	}

	virtual bool UnsetValue(const std::string &name) { return isChangeable(name) && options_.erase(lower(name)) > 0; }
	virtual void clear() { options_.clear(); }

	// The getters return whether the option was set. If not, they give the default of the options that programs often read, and else leave the value as it is.
	virtual bool GetStringValue(const std::string &name, std::string &value, const std::string &prefix) const {
		static const std::map<std::string, std::string> defaults = {
		    {"tol", "1e-6"}, {"constr_viol_tol", "1e-6"}, {"acceptable_tol", "1e-4"}, {"max_iter", "3000"}, {"print_level", "5"},
		    {"nlp_lower_bound_inf", "-1e19"}, {"nlp_upper_bound_inf", "1e19"}, {"obj_scaling_factor", "1"}, {"linear_solver", "mumps"},
		    {"hessian_approximation", "exact"}, {"warm_start_init_point", "no"}, {"option_file_name", "ipopt.opt"},
		};
		const Setting *setting = find(name, prefix);
		if (setting)
			value = setting->value;
		else if (defaults.count(lower(name)))
			value = defaults.at(lower(name));
		return setting != nullptr;
	}
	virtual bool GetNumericValue(const std::string &name, Number &value, const std::string &prefix) const {
		std::string text;
		bool set = GetStringValue(name, text, prefix);
		text = lower(text);
		std::replace(text.begin(), text.end(), 'd', 'e'); // as in Fortran's 1d-3
		std::istringstream in(text);
		in.imbue(std::locale::classic());
		if (!text.empty()) in >> value;
		return set;
	}
	virtual bool GetIntegerValue(const std::string &name, Index &value, const std::string &prefix) const {
		Number number = value;
		bool set = GetNumericValue(name, number, prefix);
		value = static_cast<Index>(Min<Number>(number, std::numeric_limits<Index>::max()));
		return set;
	}
	virtual bool GetBoolValue(const std::string &name, bool &value, const std::string &prefix) const {
		std::string text = "no";
		bool set = GetStringValue(name, text, prefix);
		value = lower(text) == "yes";
		return set;
	}

	virtual void PrintUserOptions(std::string &list) const {
		list.clear();
		for (const auto &option : options_) list += option.first + " = " + option.second.value + "\n";
	}
	virtual void PrintList(std::string &list) const { PrintUserOptions(list); }

	// Reads names and values in turn, as in ipopt.opt.
	virtual bool ReadFromStream(const Journalist &journalist, std::istream &in, bool may_change = false) {
		for (std::string name = token(in); !name.empty(); name = token(in)) {
			bool valid = SetStringValue(name, token(in), may_change);
			if (valid) continue;
			journalist.Printf(J_ERROR, J_MAIN, "saddle: the option file has a bad setting of %s\n", name.c_str());
			return false;
		}
		return true;
	}

	// Ipopt's class lacks this.
	std::map<std::string, std::string> Settings() const {
		std::map<std::string, std::string> settings;
		for (const auto &option : options_) settings[option.first] = option.second.value;
		return settings;
	}

private:
	struct Setting {
		std::string value;
		bool may_change;
	};

	static std::string lower(std::string text) {
		for (char &c : text) c = std::tolower(c, std::locale::classic());
		return text;
	}

	// Returns the next word or quotation that is not in a comment, or nothing at the end.
	static std::string token(std::istream &in) {
		std::string word;
		for (in >> std::ws; in.peek() == '#'; in >> std::ws) in.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
		if (in.peek() == '"') {
			std::getline(in.ignore(), word, '"');
			return word;
		}
		in >> word;
		const std::string mark = "\xef\xbb\xbf"; // of the byte order, as some editors begin a file
		if (word.compare(0, mark.size(), mark) != 0) return word;
		word.erase(0, mark.size());
		if (!word.empty() && word[0] != '#') return word;
		if (!word.empty()) in.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
		return token(in);
	}

	const Setting *find(const std::string &name, const std::string &prefix) const {
		auto found = options_.find(lower(prefix + name));
		if (found == options_.end()) found = options_.find(lower(name));
		return found == options_.end() ? nullptr : &found->second;
	}

	bool isChangeable(const std::string &name) const { return !find(name, "") || find(name, "")->may_change; }

	std::map<std::string, Setting> options_;
};

} // namespace Ipopt

#endif
