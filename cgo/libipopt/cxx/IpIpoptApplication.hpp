#ifndef SADDLE_IPOPT_APPLICATION_HPP
#define SADDLE_IPOPT_APPLICATION_HPP

#include <fstream>
#include <iostream>
#include <string>

#include "IpJournalist.hpp"
#include "IpOptionsList.hpp"
#include "IpSolveStatistics.hpp"
#include "IpTNLP.hpp"
#include "SaddleAdapter.hpp"

namespace Ipopt {

// Holds the options and the log, and solves TNLPs.
class IpoptApplication : public ReferencedObject {
public:
	IpoptApplication(bool prints_to_console = true, bool = false) : journalist_(new Journalist), options_(new OptionsList) {
		if (prints_to_console) journalist_->AddFileJournal("console", "stdout", J_ITERSUMMARY);
	}

	// The clone has its own options, and the same log.
	virtual SmartPtr<IpoptApplication> clone() {
		SmartPtr<IpoptApplication> copy = new IpoptApplication(false);
		copy->journalist_ = journalist_;
		*copy->options_ = *options_;
		copy->rethrows_ = rethrows_;
		return copy;
	}

	// Each of these reads options, which later settings cannot change unless that is allowed, and then sets up the log. A file need not exist.
	virtual ApplicationReturnStatus Initialize(std::istream &in, bool may_change = false) {
		bool valid = !in.good() || options_->ReadFromStream(*journalist_, in, may_change);
		valid = valid && openLog();
		journalist_->FlushBuffer();
		return valid ? Solve_Succeeded : Invalid_Option;
	}
	virtual ApplicationReturnStatus Initialize(std::string path, bool may_change = false) {
		std::ifstream in(path);
		return Initialize(in, may_change);
	}
	virtual ApplicationReturnStatus Initialize(const char *path, bool may_change = false) { return Initialize(std::string(path), may_change); }
	virtual ApplicationReturnStatus Initialize(bool may_change = false) {
		std::string path;
		options_->GetStringValue("option_file_name", path, "");
		return Initialize(path, may_change);
	}

	virtual ApplicationReturnStatus OptimizeTNLP(const SmartPtr<TNLP> &tnlp) {
		statistics_ = nullptr;
		if (IsNull(tnlp)) return Invalid_Problem_Definition;
		last_ = tnlp;
		saddle_detail::Adapter adapter(*saddle_tnlp_library(), *tnlp, *journalist_, options_->Settings());
		data_ = adapter.data();
		ApplicationReturnStatus status = adapter.optimize(rethrows_);
		if (adapter.tally()) statistics_ = new SolveStatistics(*adapter.tally());
		return status;
	}
	virtual ApplicationReturnStatus ReOptimizeTNLP(const SmartPtr<TNLP> &tnlp) { return OptimizeTNLP(tnlp); }

	virtual bool OpenOutputFile(std::string path, EJournalLevel level, bool append = false) {
		SmartPtr<Journal> journal = journalist_->GetJournal("OutputFile:" + path);
		if (IsNull(journal)) journal = journalist_->AddFileJournal("OutputFile:" + path, path, level, append);
		return IsValid(journal);
	}

	virtual SmartPtr<Journalist> Jnlst() { return journalist_; }
	virtual SmartPtr<OptionsList> Options() { return options_; }
	virtual SmartPtr<const OptionsList> Options() const { return options_; }

	// Null unless the last solve had a result.
	virtual SmartPtr<SolveStatistics> Statistics() { return statistics_; }
	SmartPtr<IpoptData> IpoptDataObject() { return data_; }

	// Says whether an exception from a callback reaches the caller, as it does at first, or becomes NonIpopt_Exception_Thrown. Returns the last choice.
	bool RethrowNonIpoptException(bool rethrows) {
		std::swap(rethrows, rethrows_);
		return rethrows;
	}

	void PrintCopyrightMessage() { journalist_->Printf(J_INSUPPRESSIBLE, J_MAIN, "This is Saddle in place of Ipopt " IPOPT_VERSION ".\n"); }

	static void Version(int &major, int &minor, int &release) {
		major = IPOPT_VERSION_MAJOR;
		minor = IPOPT_VERSION_MINOR;
		release = IPOPT_VERSION_RELEASE;
	}

private:
	bool openLog() {
		bool silent, append;
		options_->GetBoolValue("suppress_all_output", silent, "");
		if (silent) {
			journalist_->DeleteAllJournals();
			return true;
		}
		Index level = J_ITERSUMMARY;
		options_->GetIntegerValue("print_level", level, "");
		SmartPtr<Journal> console = journalist_->GetJournal("console");
		if (IsValid(console)) console->SetAllPrintLevels(static_cast<EJournalLevel>(Min<Index>(level, J_ALL)));

		std::string path;
		options_->GetStringValue("output_file", path, "");
		options_->GetIntegerValue("file_print_level", level, "");
		options_->GetBoolValue("file_append", append, "");
		bool opened = path.empty() || OpenOutputFile(path, static_cast<EJournalLevel>(Min<Index>(level, J_ALL)), append);
		if (!opened) journalist_->Printf(J_ERROR, J_MAIN, "saddle: output_file %s cannot be opened\n", path.c_str());
		return opened;
	}

	SmartPtr<Journalist> journalist_;
	SmartPtr<OptionsList> options_;
	SmartPtr<SolveStatistics> statistics_;
	SmartPtr<IpoptData> data_;
	SmartPtr<TNLP> last_; // as in Ipopt, a problem that was passed by a raw pointer lives on
	bool rethrows_ = true;
};

} // namespace Ipopt

inline Ipopt::IpoptApplication *IpoptApplicationFactory() { return new Ipopt::IpoptApplication; }

#endif
