//go:build cgo && unix

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "exports.h"

// The date of the ASL that the layout is tested against.
enum { ASL_DATE = 20190702 };

// What a library prints goes to standard error, as standard output may be carrying JSON.
static int print(const char *format, ...) {
	va_list args;
	va_start(args, format);
	int written = vfprintf(stderr, format, args);
	va_end(args);
	return written;
}

static int print_line(const char *line) { return fprintf(stderr, "%s\n", line); }

// Systems disagree on the arguments of qsort_r, so the context goes round qsort.
static _Thread_local struct ordering {
	comparison *compare;
	void *context;
} ordering;

static int compare_in_context(const void *a, const void *b) { return ordering.compare(a, b, ordering.context); }

static void sort(void *items, size_t count, size_t size, comparison *compare, void *context) {
	struct ordering outer = ordering;
	ordering = (struct ordering){compare, context};
	qsort(items, count, size, compare_in_context);
	ordering = outer;
}

// reserve makes an empty file from a template, so that nobody else can take its name.
static char *reserve(char *template) {
	int file = mkstemp(template);
	if (file < 0)
		return NULL;
	close(file);
	return template;
}

static int is_folder(const char *path) {
	struct stat info;
	return path && stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static char *temporary_name_in(const char *folder, const char *prefix) {
	if (is_folder(getenv("TMPDIR")))
		folder = getenv("TMPDIR");
	else if (!is_folder(folder))
		folder = "/tmp";
	if (!prefix)
		prefix = "";
	size_t size = strlen(folder) + strlen(prefix) + sizeof "/XXXXXX";
	char *name = malloc(size);
	if (!name)
		return NULL;
	snprintf(name, size, "%s/%sXXXXXX", folder, prefix);
	if (reserve(name))
		return name;
	free(name);
	return NULL;
}

// The caller's buffer may hold only L_tmpnam bytes, so TMPDIR is not used.
static char *temporary_name(char *buffer) {
	static _Thread_local char own[L_tmpnam];
	return reserve(strcpy(buffer ? buffer : own, "/tmp/fXXXXXX"));
}

// Encryption and tables are services of AMPL itself, which no solver has.
static void *no_crypto(char *key, size_t size) { return NULL; }

static void no_table_handler(void *read, void *write, char *description, int flags, void *context) {}

// The seed is that of ASL.
static void add_seeder(struct exports *exports, void (*seed)(void *, unsigned long), void *context) { seed(context, 1); }

void exports_fill(struct exports *exports) {
	*exports = (struct exports){
		.date = ASL_DATE,
		.standard_input = stdin, .standard_output = stderr, .standard_error = stderr,
		.Printf = print, .Puts = print_line, .Tempnam = temporary_name_in, .Tmpnam = temporary_name,
		.sort = sort, .crypto = no_crypto, .add_table_handler = no_table_handler, .add_seeder = add_seeder,

		.Fprintf = fprintf, .Sprintf = sprintf, .Snprintf = snprintf,
		.Vfprintf = vfprintf, .Vsprintf = vsprintf, .Vsnprintf = vsnprintf,
		.Fscanf = fscanf, .Scanf = scanf, .Sscanf = sscanf, .Strtod = strtod, .Getenv = getenv,
		.Fopen = fopen, .Fdopen = fdopen, .Freopen = freopen, .Tmpfile = tmpfile, .Fclose = fclose, .Popen = popen, .Pclose = pclose,
		.Fgetc = fgetc, .Fgets = fgets, .Ungetc = ungetc, .Fread = fread, .Fputc = fputc, .Fputs = fputs, .Fwrite = fwrite,
		.Fseek = fseek, .Ftell = ftell, .Rewind = rewind, .Fflush = fflush, .Setbuf = setbuf, .Setvbuf = setvbuf,
		.Clearerr = clearerr, .Feof = feof, .Ferror = ferror, .Perror = perror, .Fileno = fileno,
	};
}
