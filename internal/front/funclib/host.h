// The solver's side of the binary interface of imported functions. The layout of struct
// arglist is that of arglist in ASL's funcadd.h, whose names are in the comments.

struct host;
struct exports;
struct scratch;

struct arglist {
	int count;                // n
	int number_count;         // nr
	int *places;              // at: an index in numbers, or the complement of one in strings
	double *numbers;          // ra
	const char **strings;     // sa
	double *gradient;         // derivs
	double *hessian;          // hes: the lower triangle, row by row
	char *ignored;            // dig: the numbers whose derivatives are not used
	void *context;            // funcinfo
	struct exports *exports;  // AE
	void *for_ampl[2];        // f, tva
	char *complaint;          // Errmsg
	struct scratch *scratch;  // TMI
	void *reserved;           // Private
	int inputs, outputs;      // nin, nout
	int string_inputs, string_outputs; // nsin, nsout
};

// The only bit of a function's kind that a solver can serve.
enum { TAKES_STRINGS = 1 };

// A function that a library has registered.
struct function {
	struct function *earlier;
	char *name;
	double (*evaluate)(struct arglist *);
	int kind, arity;
	void *context;
};

// host_new returns NULL if there is no memory.
struct host *host_new(void);

// host_load has a library register its functions. It returns NULL, or the reason that it cannot.
const char *host_load(struct host *, const char *path);

// host_find returns the first function that was registered with the name, or NULL.
struct function *host_find(struct host *, const char *name);

// host_call leaves the list's complaint NULL, or valid until the next call.
double host_call(struct host *, struct function *, struct arglist *);

// host_close runs the libraries' handlers, and frees the host.
void host_close(struct host *);
