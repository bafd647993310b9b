// The table of services that a library is given. Its layout is that of
// AmplExports in ASL's funcadd.h. The entries from the C library come in ASL's order.

#include <stdarg.h>
#include <stdio.h>

#include "host.h"

typedef double evaluator(struct arglist *);
typedef void handler(void *);
typedef int comparison(const void *, const void *, void *);

struct exports {
	FILE *standard_error;
	void (*add_function)(const char *name, evaluator *, int kind, int arity, void *context, struct exports *);
	long date; // of the ASL whose entries the table has
	int (*Fprintf)(FILE *, const char *, ...);
	int (*Printf)(const char *, ...);
	int (*Sprintf)(char *, const char *, ...);
	int (*Vfprintf)(FILE *, const char *, va_list);
	int (*Vsprintf)(char *, const char *, va_list);
	double (*Strtod)(const char *, char **);
	void *(*crypto)(char *key, size_t);
	struct host *host;
	void (*at_exit)(struct exports *, handler *, void *);
	void (*at_reset)(struct exports *, handler *, void *);
	void *(*temporary)(struct scratch *, size_t);
	void (*add_table_handler)(void *read, void *write, char *description, int flags, void *context);
	void *reserved;
	void (*sort)(void *, size_t count, size_t size, comparison *, void *context);

	FILE *standard_input, *standard_output;
	void (*Clearerr)(FILE *);
	int (*Fclose)(FILE *);
	FILE *(*Fdopen)(int, const char *);
	int (*Feof)(FILE *);
	int (*Ferror)(FILE *);
	int (*Fflush)(FILE *);
	int (*Fgetc)(FILE *);
	char *(*Fgets)(char *, int, FILE *);
	int (*Fileno)(FILE *);
	FILE *(*Fopen)(const char *, const char *);
	int (*Fputc)(int, FILE *);
	int (*Fputs)(const char *, FILE *);
	size_t (*Fread)(void *, size_t, size_t, FILE *);
	FILE *(*Freopen)(const char *, const char *, FILE *);
	int (*Fscanf)(FILE *, const char *, ...);
	int (*Fseek)(FILE *, long, int);
	long (*Ftell)(FILE *);
	size_t (*Fwrite)(const void *, size_t, size_t, FILE *);
	int (*Pclose)(FILE *);
	void (*Perror)(const char *);
	FILE *(*Popen)(const char *, const char *);
	int (*Puts)(const char *);
	void (*Rewind)(FILE *);
	int (*Scanf)(const char *, ...);
	void (*Setbuf)(FILE *, char *);
	int (*Setvbuf)(FILE *, char *, int, size_t);
	int (*Sscanf)(const char *, const char *, ...);
	char *(*Tempnam)(const char *, const char *);
	FILE *(*Tmpfile)(void);
	char *(*Tmpnam)(char *);
	int (*Ungetc)(int, FILE *);
	void *auxiliary;
	char *(*Getenv)(const char *);
	void (*on_break)(int, void *);
	void *break_context;
	int (*Snprintf)(char *, size_t, const char *, ...);
	int (*Vsnprintf)(char *, size_t, const char *, va_list);

	void (*add_random)(const char *name, evaluator *, evaluator *inverse, int kind, int arity, void *context, struct exports *);
	void (*add_seeder)(struct exports *, void (*seed)(void *, unsigned long), void *context);
};

// exports_fill sets the entries that need no host.
void exports_fill(struct exports *);
