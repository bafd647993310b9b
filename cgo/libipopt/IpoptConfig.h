/* The release of Ipopt whose C interface libsaddle_ipopt follows. Programs test these to learn which functions exist. */
#ifndef SADDLE_IPOPT_CONFIG_H
#define SADDLE_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.19"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 19

#define IPOPTLIB_EXPORT

/* Ipopt's own headers do not define this. */
#define SADDLE_IPOPT 1

#endif
