/* The one function of Windows 10's bcryptprimitives.dll that Rust's runtime needs, for Wine 8.0, which lacks it. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return RtlGenRandom(bytes, (ULONG)count); }
