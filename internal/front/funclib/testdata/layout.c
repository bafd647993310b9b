// This compiles only if our declarations have the layout of ASL's. It has no funcadd.

#include <stddef.h>

#define arglist our_arglist
#define function our_function
#include "../exports.h"
#undef arglist
#undef function

#define No_AE_redefs
#include "funcadd.h"

#define EXPORT(theirs, ours) _Static_assert(offsetof(AmplExports, theirs) == offsetof(struct exports, ours), #theirs)
#define LIBC(name) EXPORT(name, name)
#define LIST(theirs, ours) _Static_assert(offsetof(arglist, theirs) == offsetof(struct our_arglist, ours), #theirs)

_Static_assert(sizeof(AmplExports) == sizeof(struct exports), "AmplExports");
_Static_assert(sizeof(arglist) == sizeof(struct our_arglist), "arglist");

EXPORT(StdErr, standard_error); EXPORT(Addfunc, add_function); EXPORT(ASLdate, date); EXPORT(FprintF, Fprintf);
EXPORT(PrintF, Printf); EXPORT(SprintF, Sprintf); EXPORT(VfprintF, Vfprintf); EXPORT(VsprintF, Vsprintf);
EXPORT(Crypto, crypto); EXPORT(asl, host); EXPORT(AtExit, at_exit); EXPORT(AtReset, at_reset); EXPORT(Tempmem, temporary);
EXPORT(Add_table_handler, add_table_handler); EXPORT(Qsortv, sort); EXPORT(StdIn, standard_input);
EXPORT(StdOut, standard_output); EXPORT(AI, auxiliary); EXPORT(Breakfunc, on_break); EXPORT(Breakarg, break_context);
EXPORT(SnprintF, Snprintf); EXPORT(VsnprintF, Vsnprintf); EXPORT(Addrand, add_random); EXPORT(Addrandinit, add_seeder);

LIBC(Strtod); LIBC(Clearerr); LIBC(Fclose); LIBC(Fdopen); LIBC(Feof); LIBC(Ferror); LIBC(Fflush); LIBC(Fgetc);
LIBC(Fgets); LIBC(Fileno); LIBC(Fopen); LIBC(Fputc); LIBC(Fputs); LIBC(Fread); LIBC(Freopen); LIBC(Fscanf); LIBC(Fseek);
LIBC(Ftell); LIBC(Fwrite); LIBC(Pclose); LIBC(Perror); LIBC(Popen); LIBC(Puts); LIBC(Rewind); LIBC(Scanf); LIBC(Setbuf);
LIBC(Setvbuf); LIBC(Sscanf); LIBC(Tempnam); LIBC(Tmpfile); LIBC(Tmpnam); LIBC(Ungetc); LIBC(Getenv);

LIST(n, count); LIST(nr, number_count); LIST(at, places); LIST(ra, numbers); LIST(sa, strings); LIST(derivs, gradient);
LIST(hes, hessian); LIST(dig, ignored); LIST(funcinfo, context); LIST(AE, exports); LIST(Errmsg, complaint);
LIST(TMI, scratch); LIST(nin, inputs); LIST(nout, outputs); LIST(nsin, string_inputs); LIST(nsout, string_outputs);
