/* Runs the bundled Python inside this process, so that the taskbar, the exit status and the pipes are the program's own.
   Built twice: as KidneyGUI.exe, with no console, and with CONSOLE defined as bin\kidneygui.exe. */

#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>
#include <windows.h>

#define LONGEST_PATH 32768
#ifdef CONSOLE
#define DEPTH 2
#else
#define DEPTH 1
#endif

typedef int (*PyMain)(int, wchar_t **);

static wchar_t *OPTIONS[] = {
    L"-I", L"-B", L"-X", L"utf8", L"-c",
    L"import bundled_numba; bundled_numba.configure(); from kidneygui.cli.launcher import run_bundled; run_bundled()",
};

static int fail(void) {
    char message[400];
    snprintf(message, sizeof message,
             "KidneyGUI could not load the files in its runtime folder (Windows error %lu).\n\n"
             "If it came in a zip file, extract the whole zip first. Otherwise install it again, "
             "or ask your IT department whether it is being blocked.\n",
             GetLastError());
#ifdef CONSOLE
    fputs(message, stderr);
#else
    MessageBoxA(NULL, message, "KidneyGUI", MB_ICONERROR);
#endif
    return 1;
}

int wmain(int count, wchar_t **words) {
    static wchar_t path[LONGEST_PATH + 64];
    if (!GetModuleFileNameW(NULL, path, LONGEST_PATH)) return fail();
    for (int level = 0; level < DEPTH; level++) {
        wchar_t *last = wcsrchr(path, L'\\');
        if (!last) return fail();
        *last = L'\0';
    }

    /* Our Visual C++ libraries come before the PC's, and the current folder is never searched. */
    wcscat(path, L"\\runtime");
    if (!SetDllDirectoryW(path) || !AddDllDirectory(path)) return fail();
    wcscat(path, L"\\python311.dll");
    HMODULE python = LoadLibraryExW(path, NULL, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_SYSTEM32);
    PyMain py_main = python ? (PyMain)(void *)GetProcAddress(python, "Py_Main") : NULL;
    if (!py_main) return fail();

    int total = 0;
    wchar_t **arguments = calloc(count + ARRAYSIZE(OPTIONS) + 1, sizeof *arguments);
    if (!arguments) return fail();
    arguments[total++] = words[0];
    for (size_t i = 0; i < ARRAYSIZE(OPTIONS); i++) arguments[total++] = OPTIONS[i];
    for (int i = 1; i < count; i++) arguments[total++] = words[i];
    return py_main(total, arguments);
}
